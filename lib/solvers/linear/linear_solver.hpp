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

  // A loop with its set-up, and the version of the matrix that it knows.
  struct Slot {
    std::unique_ptr<Refinement> refinement;
    Global version = -1;
  };

  void follow_matrix();
  Slot& choose_slot();
  void forget_after_failure();
  void note_setups();
  Scaling import_vectors(const double* b, const double* x, const Failure& refusal);
  void refuse_vectors(const double* b, const double* x, const Failure& refusal);
  Scaling scaling_for(double largest_of_b, double largest_of_x) const;
  void dump(const double* b, const Scaling& scaling);
  void solve_scaled(double* x, const Scaling& scaling);

  SharedHostMatrix host_;
  Config config_;
  Settings settings_;
  double atol_;
  Refinement::Monitor monitor_;
  Experience experience_;
  // Under reproducible=yes the first is that of the reference, and the second serves where coast or unit are others.
  Slot kept_, passing_;
  Slot* active_ = nullptr;
  Global generation_ = -1;
  double last_largest_of_b_ = 1;
  bool dumped_ = false;
  Report report_;
};

}  // namespace keel
