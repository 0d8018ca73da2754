#include "solvers/ode/narrow_band_lu.hpp"

namespace keel {
namespace {

using simd::lanes;
using simd::Pack;

// What elimination subtracts from a diagonal entry, relative to that entry, does not depend on how rows and
// columns are scaled. Beyond this it costs too many digits.
constexpr double max_diagonal_growth = 1e3;

// Width is Index, or a constant that lets the loops unroll. u has `lower` rows of zeros before it.
template <class Number, class Width>
bool eliminate_band(Index n, Width lower, Width upper, const double* a, const double* b, Number shift,
                    Number* __restrict l, Number* __restrict u) {
  const Index width = lower + upper + 1;
  LaneSizes<Number> excess = {}, poison = {};
  for (Index i = 0; i < n; ++i, a += width, b += width, l += lower + 1, u += upper) {
    Number row[NarrowBandLu<Number>::widest];
    for (Index k = 0; k < width; ++k) row[k] = b[k] * shift - a[k];
    LaneSizes<Number> growth = -max_diagonal_growth * lane_sizes(b[lower] * shift - a[lower]);
    for (Index k = 0; k < lower; ++k) {
      const Number* pivot_row = u + (k - lower) * upper;
      for (Index m = 0; m < upper; ++m) row[k + 1 + m] = minus_product(row[k + 1 + m], row[k], pivot_row[m]);
      if (lower - k <= upper) growth += lane_sizes(row[k] * pivot_row[lower - k - 1]);
    }
    const Number inverse = reciprocal(row[lower]);
    for (Index m = 0; m < upper; ++m) u[m] = row[lower + 1 + m] * inverse;
    for (Index k = 0; k < lower; ++k) l[k] = row[k] * inverse;
    l[lower] = inverse;
    excess = simd::larger(growth, excess);
    poison += 0 * lane_sizes(inverse);
  }
  return largest_lane(excess + poison) == 0;
}

// z has `lower` zeros before it.
template <class Number, class Width>
void sweep_down(Index n, Width lower, const Number* __restrict l, const LaneVectors& x, Number* __restrict z) {
  for (Index first = 0; first < n; first += lanes, z += lanes) {
    Pack b[lanes];
    load_across(x, first, b);
#pragma GCC unroll 8
    for (Index i = 0; i < lanes; ++i, l += lower + 1) {
      Number sum = l[lower] * from_pack<Number>(b[i]);
      for (Index k = 0; k < lower; ++k) sum = minus_product(sum, l[k], z[i + k - lower]);
      z[i] = sum;
    }
  }
}

// z has `upper` zeros after it.
template <class Number, class Width>
void sweep_up(Index n, Width upper, const Number* __restrict u, Number* __restrict z, const LaneVectors& x) {
  u += static_cast<std::ptrdiff_t>(n) * upper;
  for (Index first = n - lanes; first >= 0; first -= lanes) {
    Pack solved[lanes];
    Number* block = z + first;
#pragma GCC unroll 8
    for (Index i = lanes - 1; i >= 0; --i) {
      u -= upper;
      Number sum = block[i];
      for (Index m = upper - 1; m >= 0; --m) sum = minus_product(sum, u[m], block[i + 1 + m]);
      block[i] = sum;
      solved[i] = to_pack(sum);
    }
    store_across(x, first, solved);
  }
}

}  // namespace

template <class Number>
NarrowBandLu<Number>::NarrowBandLu(const Shape& shape, const Jacobian& a)
    : a_(a),
      rows_(shape.rows()),
      padded_rows_(padded_length(rows_)),
      lower_(shape.lower()),
      upper_(shape.upper()),
      l_(static_cast<std::size_t>(padded_rows_) * (lower_ + 1)),
      u_(static_cast<std::size_t>(lower_ + padded_rows_) * upper_),
      work_(lower_ + padded_rows_ + upper_) {}

template <class Number>
template <class Body>
void NarrowBandLu<Number>::with_bandwidths(const Body& body) {
  const auto both = [&](auto width) { body(width, width); };
  if (lower_ == upper_ && lower_ == 1) return both(std::integral_constant<Index, 1>());
  if (lower_ == upper_ && lower_ == 2) return both(std::integral_constant<Index, 2>());
  if (lower_ == upper_ && lower_ == 3) return both(std::integral_constant<Index, 3>());
  body(lower_, upper_);
}

template <class Number>
bool NarrowBandLu<Number>::factor(Number shift, ConstVector b) {
  bool is_stable = false;
  with_bandwidths([&](auto lower, auto upper) {
    is_stable = eliminate_band(rows_, lower, upper, a_.values().data(), b.data(), shift, l_.data(),
                               u_.data() + lower_ * upper_);
  });
  return is_stable;
}

template <class Number>
void NarrowBandLu<Number>::solve(const LaneVectors& x) {
  Number* z = work_.data() + lower_;
  with_bandwidths([&](auto lower, auto upper) {
    sweep_down(padded_rows_, lower, l_.data(), x, z);
    std::fill(z + rows_, z + padded_rows_, Number{});  // 0 times infinity must not reach the padding
    sweep_up(padded_rows_, upper, u_.data() + lower_ * upper_, z, x);
  });
}

template class NarrowBandLu<Pack>;
template class NarrowBandLu<ComplexLanes>;

}  // namespace keel
