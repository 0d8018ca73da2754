#pragma once

#include "solvers/ode/scheme.hpp"

// In exact arithmetic both methods keep every linear invariant of f. But a solve with B / h - A misses one by the
// rounding of h A times its result. No error estimate sees that, and no later step forgets it. It matters to a host
// whose atol says that it will follow an unknown down through many decades.
namespace keel {

// Collective: the largest h |A| |y| of a differential equation, in units of its atol.
double stiff_change_in_atols(Equations& equations, const Jacobian& a, double h);

// For extrapolation, which amplifies the rounding in its substeps. The mean defect of a step holds exactly what the
// invariants have lost, and has little rounding of its own, because the polynomial lies so near the solution.
class InvariantKeeper {
 public:
  InvariantKeeper(Equations& equations, const Jacobian& a);

  void restart() { follows_traces_ = false; }
  // Collective: whether some atol is far below the rounding of its unknown, or has been since the start.
  bool follows_traces(const OdePoint& at);
  // Collective: corrects the change of y over the step in hand, where rounding matters. `scratch` is overwritten.
  void restore(Scheme& scheme, const OdePoint& from, double h, OdePoint& scratch, Vector change);

 private:
  Equations& equations_;
  const Jacobian& a_;
  Padded correction_;
  bool follows_traces_ = false;
};

}  // namespace keel
