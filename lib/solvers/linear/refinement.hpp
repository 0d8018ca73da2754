#pragma once

#include <functional>

#include "solvers/linear/guess_history.hpp"
#include "solvers/linear/strategy.hpp"
#include "solvers/linear/tolerance.hpp"

namespace keel {

// The loop around every method, and the only judge of an answer: recompute r = b - A x; if it is too large, let the
// method solve for a correction. One such run of the method is a round. All calls but the accessors are collective.
class Refinement final : private Watcher {
 public:
  // Sees the method's own estimate of the residual, relative to b.
  using Monitor = std::function<void(Global iteration, double residual)>;

  struct Result {
    Outcome outcome;
    Global iterations = 0;
    double residual_norm = 0, first_residual_norm = 0, rhs_norm = 0, target = 0;  // in the chosen norm
    double solution_norm = 0, backward_error = 0;
    double equilibrated_residual = 0;  // relative to b
    double unreachable_norm = 0;       // of the part of b that lies in the null space
    bool at_floor = false;             // rounding keeps the residual above the target
  };

  // Under reproducible=yes, `is_reference` says that the set-up is to be kept for later matrices.
  Refinement(std::shared_ptr<Matrix> a, const Config& config, const Monitor& monitor, Experience& experience,
             bool is_reference);

  // To be filled before a solve. x holds the answer afterwards, and stays finite.
  Vector b() { return b_; }
  Vector x() { return x_; }

  Result solve(double atol, bool x_is_zero);
  // Within together(), after the values of the matrix have changed.
  void follow_update();

  const std::shared_ptr<Matrix>& matrix() const { return a_; }
  double unit() const { return unit_; }  // that the matrix had at the set-up
  const RowSums& row_sums() const { return row_sums_; }
  const std::string& description() const { return strategy_->description(); }
  WorkingSystem& system() { return strategy_->ladder().system(); }

 private:
  enum class Verdict { go_on, solved, incompatible, at_floor, failed, aborted };

  void start(double atol, bool x_is_zero);
  Tolerance::Equilibrated equilibration();
  void start_from_zero();
  void measure();
  void improve_guess();

  Outcome refine();
  void pose();
  Verdict judge_round();
  std::optional<Size> find_floor(bool has_gained);
  bool change_method();
  bool is_turn_of_direct_solver();
  void correct();
  void take_if_usable();

  void show(Global iteration, double residual) const;
  double watch(Global step, double norm, std::optional<ConstVector> r) override;

  std::shared_ptr<Matrix> a_;
  const Config& config_;
  const Monitor& monitor_;
  double unit_, rtol_;
  Global max_steps_;
  RowSums row_sums_;
  ResidualGauge gauge_;
  std::unique_ptr<Strategy> strategy_;
  std::optional<GuessHistory> history_;
  Array<double> b_, x_, r_, correction_;

  // Of the solve in progress.
  Result result_;
  Tolerance tolerance_;
  Size rhs_, now_, null_part_;
  Size reachable_;  // what the method can lower of the residual
  double solution_norm_ = 0;
  ConstVector residual_;   // r_, or b_ while x is zero
  ConstVector posed_;      // the same as the method sees it
  Global turn_began_ = 0;  // the iteration at which the present set-up took over
  double digits_wanted_ = 0;

  // Of the last round of the present set-up.
  struct Round {
    Size before;
    bool was_direct, chosen_norm_was_enough;
    Outcome outcome;
  };
  std::optional<Round> round_;
  // While it runs: the 2-norm that the method aims for, and what turns that norm into the chosen one.
  double aim_ = 0, least_aim_ = 0, to_chosen_norm_ = 1, norm_at_last_ratio_ = 0;
};

}  // namespace keel
