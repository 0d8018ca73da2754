#pragma once

#include "solvers/ode/linear_plan.hpp"
#include "solvers/ode/narrow_band_lu.hpp"
#include "solvers/ode/pattern_lu.hpp"

namespace keel {

// The factors of shift B - A for several shifts, side by side in the lanes of a vector register: the eight rows of an
// extrapolation tableau, or the real and complex systems of a Radau step. All lanes share their pivots.
template <class Number>
class LaneLu {
 public:
  // The plan must have lanes.
  LaneLu(Equations& equations, const Jacobian& a, const LinearPlan& plan);

  // So that what follows does not depend on what went before.
  void restart();
  // Pivots are chosen for the real number `typical_shift`. False if they do not suit all lanes.
  bool factor(Number shift, double typical_shift, ConstVector mass);
  void solve(const LaneVectors& x);

 private:
  Equations& equations_;
  const Jacobian& a_;
  SpreadMass b_;
  std::optional<NarrowBandLu<Number>> band_;
  std::optional<PatternLu<Number>> general_;  // beside a band, only once that has needed pivoting
  bool uses_band_ = false;
};

}  // namespace keel
