#pragma once

#include <array>
#include <cmath>

#include "base/core/types.hpp"
#include "base/simd/shuffles.hpp"

// The numbers that the integrator's factorisations compute with: a double, a pack of eight, or four complex numbers.
// With the last two, one pass over the pattern of shift B - A factors it for several shifts.
namespace keel {

struct ComplexLanes {
  static constexpr int count = simd::lanes / 2;
  using Part = simd::PackOf<double, count>;

  Part re, im;

  friend ComplexLanes operator*(ComplexLanes a, ComplexLanes b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  friend ComplexLanes operator*(double a, ComplexLanes b) { return {a * b.re, a * b.im}; }
  friend ComplexLanes operator-(ComplexLanes a, ComplexLanes b) { return {a.re - b.re, a.im - b.im}; }
  friend ComplexLanes operator-(ComplexLanes a, double b) { return {a.re - b, a.im}; }
};

// c - a b
template <class Real>
Real minus_product(Real c, Real a, Real b) {
  return c - a * b;
}

inline ComplexLanes minus_product(ComplexLanes c, ComplexLanes a, ComplexLanes b) {
  return {c.re - a.re * b.re + a.im * b.im, c.im - a.im * b.re - a.re * b.im};
}

template <class Real>
Real reciprocal(Real a) {
  return 1 / a;
}

// The squares overflow or vanish beyond about 1e154, which a pivot may reach in odd units. So it is first brought
// near 1.
inline ComplexLanes reciprocal(ComplexLanes a) {
  using Part = ComplexLanes::Part;
  using Bits = simd::TruthOf<Part>;
  constexpr std::int64_t exponent = 0x7ff0000000000000, of_inverse = 0x7fe0000000000000;
  const Bits size = simd::larger(std::bit_cast<Bits>(a.re) & exponent, std::bit_cast<Bits>(a.im) & exponent);
  const auto unit = std::bit_cast<Part>(of_inverse - size);
  const Part re = unit * a.re, im = unit * a.im, factor = unit / (re * re + im * im);
  return {factor * re, -factor * im};
}

// The magnitude in each lane, within a factor of the root of 2.
inline double lane_sizes(double a) { return std::abs(a); }
inline simd::Pack lane_sizes(simd::Pack a) { return simd::magnitude(a); }
inline ComplexLanes::Part lane_sizes(ComplexLanes a) { return simd::magnitude(a.re) + simd::magnitude(a.im); }

template <class Number>
using LaneSizes = decltype(lane_sizes(Number{}));

// NaN if a lane is.
template <class Sizes>
double largest_lane(Sizes sizes) {
  if constexpr (std::is_same_v<Sizes, double>) {
    return sizes;
  } else {
    return simd::spread_largest(sizes)[0] + 0 * simd::sum(sizes);
  }
}

// A padded vector for each lane, or null. Complex lane k has its real part in vector k and its imaginary part in 4 + k.
using LaneVectors = std::array<double*, simd::lanes>;

// Entries `first` to `first` + 7 of the vectors, each as one number.
[[gnu::always_inline]] inline void load_across(const LaneVectors& x, Index first, simd::Pack (&entries)[simd::lanes]) {
#pragma GCC unroll 8
  for (int lane = 0; lane < simd::lanes; ++lane) {
    entries[lane] = x[lane] != nullptr ? simd::load(x[lane] + first) : simd::Pack{};
  }
  simd::transpose(entries);
}

[[gnu::always_inline]] inline void store_across(const LaneVectors& x, Index first, simd::Pack (&entries)[simd::lanes]) {
  simd::transpose(entries);
#pragma GCC unroll 8
  for (int lane = 0; lane < simd::lanes; ++lane) {
    if (x[lane] != nullptr) simd::store(x[lane] + first, entries[lane]);
  }
}

template <class Number>
Number from_pack(simd::Pack p) {
  if constexpr (std::is_same_v<Number, ComplexLanes>) {
    return {__builtin_shufflevector(p, p, 0, 1, 2, 3), __builtin_shufflevector(p, p, 4, 5, 6, 7)};
  } else {
    return p;
  }
}

inline simd::Pack to_pack(simd::Pack p) { return p; }
inline simd::Pack to_pack(ComplexLanes a) { return __builtin_shufflevector(a.re, a.im, 0, 1, 2, 3, 4, 5, 6, 7); }

}  // namespace keel
