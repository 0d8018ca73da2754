#pragma once

#include <array>

#include "solvers/ode/scheme.hpp"

namespace keel {

// Order and step size after Deuflhard: take the number of rows that promises the least work per unit of time.
// It sees only numbers that all ranks share. Steps are lengths, without sign.
class StepControl {
 public:
  // The work of a step with k rows is fixed + per_row k + per_substep k (k + 1) / 2.
  struct Costs {
    double fixed, per_row, per_substep;
  };
  enum class Verdict { go_on, accept, reject };

  StepControl(Pace& pace, int max_rows);
  void restart(double rtol);

  int most_rows() const { return std::min(target_ + 1, max_rows_); }

  // For an attempt that may be shorter than the pace. Returns how many rows it is expected to need.
  int begin(double step);
  // The estimates come row by row, from 2 on.
  void note_error(int row, double error);
  Verdict judge(int rows) const;

  // These two propose the next attempt.
  void accept(int rows, const Costs& costs, double longest, bool follows_rejection);
  void reject(int rows, const Costs& costs);

 private:
  bool is_cut_short() const { return attempted_ < 0.7 * step_; }
  double trend(int rows) const;

  double& step_;
  int& target_;
  int expected_ = 2, max_rows_;
  int usual_rows_ = 2;  // for the tolerance
  int steps_at_order_ = 0;
  double attempted_ = 0;
  bool is_fresh_ = false;
  using ByRow = std::array<double, max_tableau_rows + 1>;
  ByRow error_{};
  ByRow reach_{}, last_reach_{};  // the step that each row would manage; 0 if unknown
};

}  // namespace keel
