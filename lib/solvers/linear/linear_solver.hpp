#pragma once

#include "base/core/settings.hpp"
#include "solvers/host/host_matrix.hpp"
#include "solvers/linear/refinement.hpp"
#include "solvers/linear/report.hpp"

namespace keel {

// A solver as the host sees it: the host's vectors and units in, an answer or a message out.
// Construction and solve() are collective, and end alike on every rank.
class LinearSolver {
 public:
  // Does the set-up. Construct it within together() on the matrix's communicator.
  LinearSolver(SharedHostMatrix host, std::string_view options);

  // x holds the guess, then the answer. Unless the system is solved this throws, and x is the last finite iterate.
  // A rank that already knows its arrays to be unfit passes the reason, and all ranks throw that.
  void solve(const double* b, double* x, const Failure& refusal = {});

  // The monitor is called on the ranks that set one. It must not throw.
  void set_monitor(Refinement::Monitor monitor) { monitor_ = std::move(monitor); }

  const HostMatrix& host() const { return *host_; }
  const Report& report() const { return report_; }
  // The method in use as an option string, and why it was chosen.
  const char* description() const;

 private:
  // Powers of two by which the host's b and x become those that the methods see.
  struct Scaling {
    double b, x;
    bool x_is_zero;
  };

  void follow_matrix();
  void note_setups();
  Scaling check_vectors(const double* b, const double* x, const Failure& refusal);
  void dump(const double* b);
  void solve_scaled(const double* b, double* x, const Scaling& scaling);
  void throw_failure(const Refinement::Result& result);

  SharedHostMatrix host_;
  Config config_;
  Settings settings_;
  double atol_;
  Refinement::Monitor monitor_;
  std::unique_ptr<Refinement> refinement_;
  Global version_ = -1, generation_ = -1;  // of the matrix that refinement_ knows
  Global earlier_setups_ = 0;
  bool dumped_ = false;
  Report report_;
};

}  // namespace keel
