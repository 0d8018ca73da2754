#pragma once

#include <array>

#include "solvers/ode/ode_options.hpp"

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

  void restart(double step, double rtol, int max_rows);
  void limit_rows(int max_rows);

  double step() const { return step_; }
  void set_step(double step) { step_ = step; }
  int most_rows() const { return std::min(target_ + 1, max_rows_); }

  // For an attempt that may be shorter than step(). Returns how many rows it is expected to need.
  int begin(double step);
  // The estimates come row by row, from 2 on.
  void note_error(int row, double error);
  Verdict judge(int rows) const;

  // These three propose the next attempt.
  void accept(int rows, const Costs& costs, double longest);
  void reject(int rows, const Costs& costs);
  void shorten(double factor);

 private:
  bool is_cut_short() const { return attempted_ < 0.7 * step_; }
  double trend(int rows) const;

  double step_ = 0, attempted_ = 0;
  int target_ = 2, expected_ = 2, max_rows_ = 2;
  bool is_fresh_ = true, was_rejected_ = false;
  using ByRow = std::array<double, max_tableau_rows + 1>;
  ByRow error_{};
  ByRow reach_{}, last_reach_{};  // the step that each row would manage; 0 if unknown
};

}  // namespace keel
