// Steps so short that the times of a method's stages would run together. They follow the tangent.
#include "solvers/ode/stepper.hpp"

namespace keel {

// A B that may be singular also swamps A in B / h - A.
bool Stepper::is_sliver(double distance) const {
  return distance <= least_step() || (!equations_.mass().is_identity() && distance <= 1e-9 * pace_.step);
}

// The Jacobian gives the scales of the equations.
void Stepper::measure_equations(double distance) {
  evaluate_now();
  scheme_->forget_jacobian();
  equations_.require(a_.update(now_, distance), now_.t);
}

// Leaves f - B y' in at.f. False if f does not exist there.
bool Stepper::defect_on_tangent(double t, OdePoint& at) {
  at.t = t;
  for (Index i = 0; i < equations_.rows(); ++i) at.y[i] = now_.y[i] + (t - now_.t) * now_.slope[i];
  equations_.evaluate(Equations::Purpose::substep, at);
  const Setback setback = equations_.agree();
  if (setback == Setback::fatal) equations_.require(setback, now_.t);
  equations_.mass().add_product(-1, at.mass, now_.slope, at.f);
  return setback == Setback::none;
}

// The defect that would change y by a tolerance over this distance.
double Stepper::allowed_defect(Index i, double distance) const {
  const double of_stiffness = equations_.mass().is_identity() ? 0 : a_.row_sums()[i];
  return equations_.rtol()[i] * (a_.mass_row_sums()[i] / distance + of_stiffness);
}

bool Stepper::tangent_holds(double t_end) {
  const double distance = std::abs(t_end - now_.t);
  measure_equations(distance);
  if (!defect_on_tangent(t_end, next_)) return false;
  bool holds = true;
  for (Index i = 0; i < equations_.rows(); ++i) holds &= std::abs(next_.f[i]) <= allowed_defect(i, distance);
  return equations_.comm().all(holds);
}

// No step meets a tiny tolerance across a jump in f, if the time of the jump is known only to rounding. So the shortest
// step may ignore one, which is to put it off until the end of that step. A jump differs from a blow-up or a pole in
// that f stays at its new value. Where there is no room to see that, the equation must be slow on this scale.
bool Stepper::leaps_jump(double end_time, double t_end) {
  constexpr double far = 1000, steadiness = 0.1;
  const double distance = std::abs(end_time - now_.t);
  const double later = far * distance < std::abs(t_end - now_.t) ? now_.t + far * (end_time - now_.t) : t_end;
  measure_equations(distance);
  if (!defect_on_tangent(end_time, next_) || !defect_on_tangent(later, scratch_)) return false;
  bool jumps = false, is_steady = true;
  for (Index i = 0; i < equations_.rows(); ++i) {
    const double allowed = allowed_defect(i, distance), jump = std::abs(next_.f[i]);
    if (jump <= allowed) continue;
    jumps = true;
    is_steady &= std::abs(scratch_.f[i] - next_.f[i]) <= steadiness * jump;
    const double of_mass = a_.mass_row_sums()[i];
    is_steady &= later != t_end || of_mass == 0 || far * distance * a_.row_sums()[i] <= of_mass;
  }
  return equations_.comm().any(jumps) && equations_.comm().all(is_steady);
}

void Stepper::follow_tangent(double end_time) {
  is_tangent_ = true;
  is_evaluated_ = false;
  next_.t = end_time;
  state_at(now_, end_time, next_.y, next_.slope);
}

}  // namespace keel
