#include "solvers/ode/lane_lu.hpp"

namespace keel {

template <class Number>
LaneLu<Number>::LaneLu(Equations& equations, const Jacobian& a, const LinearPlan& plan)
    : equations_(equations), a_(a), b_(equations.mass(), equations.shape()) {
  if (plan.kind() == LinearPlan::Kind::narrow_band) {
    band_.emplace(equations.shape(), a);
  } else {
    general_.emplace(a, plan.pattern());
  }
}

template <class Number>
void LaneLu<Number>::restart() {
  uses_band_ = band_.has_value();
  if (general_) general_->restart();
}

template <class Number>
bool LaneLu<Number>::factor(Number shift, double typical_shift, ConstVector mass) {
  const ConstVector b = b_.spread(mass);
  uses_band_ = uses_band_ && band_->factor(shift, b);
  if (uses_band_) return true;
  if (!general_) general_.emplace(a_, LuPattern(equations_.shape()));
  return general_->factor(shift, typical_shift, b);
}

template <class Number>
void LaneLu<Number>::solve(const LaneVectors& x) {
  if (uses_band_) return band_->solve(x);
  if (general_->solve_if_tiny(x)) return;
  simd::Pack entries[simd::lanes];
  for (Index first = 0; first < equations_.rows(); first += simd::lanes) {
    load_across(x, first, entries);
    Number* b = general_->b() + first;
#pragma GCC unroll 8
    for (int i = 0; i < simd::lanes; ++i) b[i] = from_pack<Number>(entries[i]);
  }
  general_->solve();
  for (Index first = 0; first < equations_.rows(); first += simd::lanes) {
    const Number* solved = general_->x() + first;
#pragma GCC unroll 8
    for (int i = 0; i < simd::lanes; ++i) entries[i] = to_pack(solved[i]);
    store_across(x, first, entries);
  }
}

template class LaneLu<simd::Pack>;
template class LaneLu<ComplexLanes>;

}  // namespace keel
