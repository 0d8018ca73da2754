#include "base/core/vector.hpp"

#include <bit>
#include <limits>

#include "base/core/threads.hpp"
#include "base/simd/simd.hpp"

namespace keel {

void set_zero(Vector y) {
  parallel_each(length(y), [=](Index i) { y[i] = 0; });
}

void copy(ConstVector x, Vector y) {
  parallel_each(length(y), [=](Index i) { y[i] = x[i]; });
}

void scale(double a, ConstVector x, Vector y) {
  parallel_each(length(y), [=](Index i) { y[i] = a * x[i]; });
}

void axpy(double a, ConstVector x, Vector y) {
  parallel_each(length(y), [=](Index i) { y[i] += a * x[i]; });
}

void axpby(double a, ConstVector x, double b, Vector y) {
  parallel_each(length(y), [=](Index i) { y[i] = a * x[i] + b * y[i]; });
}

void multiply_each(ConstVector d, ConstVector x, Vector y) {
  parallel_each(length(y), [=](Index i) { y[i] = d[i] * x[i]; });
}

double serial_dot(ConstVector x, ConstVector y) {
  using simd::lanes, simd::load;
  const Index n = length(x);
  simd::Pack chain[4] = {};  // independent chains hide the latency of the additions
  Index i = 0;
  for (; i + 4 * lanes <= n; i += 4 * lanes) {
    for (int k = 0; k < 4; ++k) chain[k] += load(&x[i + k * lanes]) * load(&y[i + k * lanes]);
  }
  for (; i + lanes <= n; i += lanes) chain[0] += load(&x[i]) * load(&y[i]);
  double total = simd::sum((chain[0] + chain[1]) + (chain[2] + chain[3]));
  for (; i < n; ++i) total += x[i] * y[i];
  return total;
}

double largest_magnitude(ConstVector x) {
  // Without its sign a double orders like its bit pattern, with NaN above infinity.
  constexpr auto without_sign = std::numeric_limits<std::int64_t>::max();
  constexpr auto infinity = std::bit_cast<std::int64_t>(std::numeric_limits<double>::infinity());
  std::int64_t largest = 0;
  for (const double value : x) largest = std::max(largest, std::bit_cast<std::int64_t>(value) & without_sign);
  return std::bit_cast<double>(std::min(largest, infinity));
}

}  // namespace keel
