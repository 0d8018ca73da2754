#pragma once

#include "solvers/ode/pencil.hpp"

namespace keel {

// Makes the start of B y' = f consistent without knowing which variables are algebraic, and checks the index.
//
// For index 1 and a short h, P = (B / h - A)^-1 B / h annihilates the null space of B and hardly changes the
// directions in which the solution moves. So it splits a Newton correction into a part for y' and a part for y that
// leaves B y as it is. This also works where B is singular without having a zero row or column.
class InitialValues {
 public:
  InitialValues(Equations& equations, Jacobian& a, Pencil& pencil, OdePoint& at);

  // Collective: corrects y, and sets y' and f. Returns false if Newton's method does not converge. Other failures
  // are thrown.
  bool make_consistent(bool may_move_far);

 private:
  bool divide_by_diagonal();
  void require(Setback setback);
  void linearise();
  double shortest_time_scale();
  std::optional<double> response(double h, double time_scale);
  bool response_is_rounding(double h);
  std::optional<double> find_plateau(double h, double size, double time_scale);
  bool holds_charges(double h, double size, double time_scale);
  void choose_step_and_check_index();
  bool is_consistent_at_another_step();
  void split(Vector x);
  double find_correction(OdePoint& at, Vector correction);
  bool apply_damped(double size);
  void add_drift_of_constraints();
  double size_of(ConstVector x);
  void refuse_if_far();

  Equations& equations_;
  Jacobian& a_;
  Pencil& pencil_;
  OdePoint& at_;
  OdePoint trial_;
  double h_ = 0;
  double resolution_ = 0;  // relative to the unknowns: what rounding leaves uncertain in a correction
  Padded correction_, work_, moving_part_;
};

}  // namespace keel
