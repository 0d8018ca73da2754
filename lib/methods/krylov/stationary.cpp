#include "methods/krylov/stationary.hpp"

#include <limits>

#include "base/core/vector.hpp"

namespace keel {

StationaryIteration::StationaryIteration(Matrix& a, const Config& config, OperatorPtr m, double omega)
    : Iteration(config), a_(a), m_(std::move(m)), omega_(omega), r_(a.rows()), z_(a.rows()), sums_(a.comm(), 1) {}

Operator::Traits StationaryIteration::traits() const {
  Traits traits = m_->traits();
  traits.linear &= has_fixed_steps();
  return traits;
}

Outcome StationaryIteration::solve(ConstVector b, Vector x, Stopping& stop) {
  const bool tested = !stop.counts_only();
  if (tested && stop.reached(0, sums_.norm(b), b)) {
    set_zero(x);
    return stop.outcome();
  }
  m_->apply(b, x);
  if (omega_ != 1) scale(omega_, x, x);

  // SOR's residual may rise for as many steps as the grid is wide before it begins to fall.
  const auto transient = static_cast<Global>(2 * std::sqrt(a_.partition().total()));
  double best = std::numeric_limits<double>::infinity();
  Global give_up_at = 0;
  for (Global k = 1; tested || k < stop.max_steps(); ++k) {
    a_.residual(b, x, r_);
    if (tested) {
      const double norm = sums_.norm(r_);
      if (stop.reached(k, norm, r_)) return stop.outcome();
      // After twelve digits the rate is known, and a residual that only wanders has met rounding.
      const bool is_near_rounding = norm < 1e-12 * stop.first_norm();
      if (norm < (is_near_rounding ? 0.5 : 1) * best) {
        best = norm;
        give_up_at = is_near_rounding ? k + k / 4 + 3 : 2 * k + 10 + (norm > 1e-4 * stop.first_norm() ? transient : 0);
      }
      if (k > give_up_at) return {Status::stagnated, "the residual stopped falling"};
    }
    m_->apply(r_, z_);
    axpy(omega_, z_, x);
  }
  return {};
}

}  // namespace keel
