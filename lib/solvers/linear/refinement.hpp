#pragma once

#include <functional>

#include "algebra/matrix/basins.hpp"
#include "solvers/linear/guess_history.hpp"
#include "solvers/linear/residual_norm.hpp"
#include "solvers/linear/strategy.hpp"

namespace keel {

// The loop around every method, and the only judge of an answer: recompute r = b - A x; if it is too large, let the
// method solve for a correction. All calls are collective.
class Refinement final : private Watcher {
 public:
  // Sees the method's own estimate of the residual, relative to b.
  using Monitor = std::function<void(Global iteration, double residual)>;

  struct Result {
    Outcome outcome;
    Global iterations = 0;
    double residual_norm = 0, rhs_norm = 0, target = 0;  // in the chosen norm
    double solution_norm = 0;
    double unreachable_norm = 0;  // of the part of b that lies in the null space
  };

  Refinement(std::shared_ptr<Matrix> a, const Config& config, const Monitor& monitor);

  // To be filled before a solve. x holds the answer afterwards, and stays finite.
  Vector b() { return b_; }
  Vector x() { return x_; }

  Result solve(double atol, bool x_is_zero);
  void note_update();

  const Strategy& strategy() const { return strategy_; }
  Global null_vectors() const { return basins_ ? basins_->count() : 0; }
  // After a solve that ended as incompatible: the part of b in the null space.
  ConstVector unreachable() const { return null_part_; }

 private:
  struct Norms {
    double residual = 0, euclidean = 0, solution = 0;
  };

  void study_matrix();
  void start(double atol, bool x_is_zero);
  Norms measure(ConstVector x);
  void find_null_part();
  Outcome correct(Operator* inverse, Global max_steps);
  void show(Global iteration, double residual) const;
  double watch(Global step, double norm, std::optional<ConstVector> r) override;

  std::shared_ptr<Matrix> a_;
  const Config& config_;
  const Monitor& monitor_;
  double rtol_;
  Global max_steps_;
  RowSums row_sums_;
  std::optional<ResidualNorm> norm_;
  std::unique_ptr<Basins> basins_;
  Strategy strategy_;
  std::optional<GuessHistory> history_;
  Array<double> b_, x_, r_, correction_, null_part_;
  Sums sums_;

  // Of the solve in progress.
  Result result_;
  Norms now_;
  bool is_incompatible_ = false;
  double aim_ = 0;            // for the method, in the chosen norm
  double euclidean_aim_ = 0;  // the 2-norm that is expected to meet it
  double norm_at_last_ratio_ = 0;
};

}  // namespace keel
