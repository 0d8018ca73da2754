#include "solvers/ode/scheme.hpp"

namespace keel {

void Scheme::interpolate(const Basis& at, const Padded& y0, Vector y, Vector slope) const {
  const double per_step = 1 / step_;
  const double* terms = terms_.data(0);
  const std::size_t stride = terms_.stride();
  for (Index i = 0, rows = length(y0), count = term_count_; i < rows; i += simd::lanes) {
    simd::Pack change = {}, rate = {};
    for (int k = 0; k < count; ++k) {
      const simd::Pack term = simd::load(terms + k * stride + i);
      change += at.value[k] * term;
      rate += at.rate[k] * term;
    }
    if (!y.empty()) simd::store(y.data() + i, y0.pack(i) + change);
    if (!slope.empty()) simd::store(slope.data() + i, per_step * rate);
  }
}

}  // namespace keel
