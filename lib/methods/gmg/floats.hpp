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
inline void prefetch(const void* address) { __builtin_prefetch(address, 0, 2); }

// One float, or a pack of every other float, which in a row are the cells of one kind.
template <class Real>
Real load_alternate(const float* from) {
  if constexpr (std::is_same_v<Real, float>) {
    return *from;
  } else {
    return even_lanes(load(from), load(from + pack_size));
  }
}

// 1 / a, or 0 where a is not safely positive, as on land. It serves a float and a pack alike.
template <class Real>
Real reciprocal(Real a) {
  return a > 1e-36F ? 1 / a : Real{};
}

}  // namespace keel::gmg
