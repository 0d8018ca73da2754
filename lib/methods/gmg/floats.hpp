#pragma once

#include "base/simd/shuffles.hpp"

// The cycle works in single precision, on packs that fill one register.
namespace keel::gmg {

using simd::add_to, simd::any, simd::larger, simd::smaller, simd::store;
using simd::even_lanes, simd::interleave, simd::odd_lanes, simd::spread, simd::window;
using simd::Floats;
using Truth = simd::TruthOf<Floats>;

inline constexpr int pack_size = simd::lanes_of<Floats>;

inline Floats load(const float* from) { return simd::load<Floats>(from); }
inline void fetch_early(const void* address) { __builtin_prefetch(address, 0, 2); }

// Lane l tells whether bit 2 l is set.
inline Truth even_bits(std::uint32_t bits) {
  Truth place{};
  for (int l = 0; l < pack_size; ++l) place[l] = 1 << 2 * l;
  return (place & static_cast<std::int32_t>(bits)) != 0;
}

// 1 / a, or 0 where a is not safely positive. It serves a float and a pack alike.
template <class Real>
Real reciprocal(Real a) {
  return a > 1e-36F ? 1 / a : Real{};
}

}  // namespace keel::gmg
