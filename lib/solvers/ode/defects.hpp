#pragma once

#include "solvers/ode/scheme.hpp"

namespace keel {

// Holds the polynomial u of a step against the equations. Its defect f(t, u) - B u', multiplied by the inverse of
// shift B - A, estimates the error of u in smooth, stiff and algebraic components alike.
//
// A method's own samples of f can all fall on one side of a kink or a jump, or combine so that it cancels. The defects
// at the ends of the step and at a point inside cannot all miss it. Further points look for pulses.
class DefectTest {
 public:
  struct Demands {
    bool is_dense;      // the error of interpolation counts also in stiff and algebraic components
    double widest_gap;  // in time, between two samples of f
  };

  DefectTest(Equations& equations, const Jacobian& a, Scheme& scheme);

  // Collective: the error in tolerances. Both points have their f. A setback is left for Equations::agree().
  double measure(const OdePoint& from, const OdePoint& to, Demands demands);

 private:
  void find_defect(const OdePoint& at, const Padded& slope, Padded& defect) const;
  void probe(const Basis& basis, double t, Padded& defect);
  double size(const Padded& error) const;
  double lasting_size(Padded& error, double slack);
  double start_size(double slack);
  double search_for_pulses(int count);
  bool newton_has_left_doubt();
  bool any_stalls(const Padded& before, const Padded& after, double least_change);
  bool end_is_stalled();

  Equations& equations_;
  const Jacobian& a_;
  Scheme& scheme_;
  const OdePoint *from_ = nullptr, *to_ = nullptr;
  OdePoint inside_;
  Padded weights_, at_start_, other_, beyond_;
};

// Whether some differential equation has kept its residual, to within the fraction `least_change`, although y has been
// corrected and the residual matters over a step of length h. A is then far stiffer than f has become, and hides the
// error from every estimate. The residuals are padded. Not collective.
bool is_stalled(const Equations& equations, const Jacobian& a, ConstVector before, ConstVector after, double h,
                double least_change = 0.01);

}  // namespace keel
