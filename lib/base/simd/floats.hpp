#pragma once

#include <array>
#include <cstring>
#include <utility>

#include "base/simd/simd.hpp"

// Single-precision packs as wide as the machine's registers, since the kernels move numbers between lanes.
namespace keel::gmg {

inline constexpr int lanes = simd::register_lanes<float>;

using Register = simd::Packs<float, lanes>;
using Floats = Register::Pack;
using Mask = simd::Packs<std::int32_t, lanes>::Pack;

inline Floats load(const float* from) { return Register::load(from); }
inline void store(float* to, Floats pack) { Register::store(to, pack); }
inline void fetch_early(const void* address) { __builtin_prefetch(address, 0, 2); }
inline void add_to(float* to, Floats pack) { store(to, load(to) + pack); }

// Lane l of the result is lane pick(l) of a followed by b.
template <class Pick, int... l>
Floats shuffle(Floats a, Floats b, Pick, std::integer_sequence<int, l...>) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, Pick{}(l)...);
#else
  return __builtin_shuffle(a, b, Mask{Pick{}(l)...});
#endif
}

template <class Pick>
Floats shuffle(Floats a, Floats b, Pick pick) {
  return shuffle(a, b, pick, std::make_integer_sequence<int, lanes>());
}

// A pack's worth of a followed by b, from the given lane on.
template <int first>
Floats window(Floats a, Floats b) {
  return shuffle(a, b, [](int l) { return first + l; });
}

template <int lane>
Floats spread(Floats a) {
  return shuffle(a, a, [](int) { return lane; });
}

inline Floats even_lanes(Floats a, Floats b) {
  return shuffle(a, b, [](int l) { return 2 * l; });
}

inline Floats odd_lanes(Floats a, Floats b) {
  return shuffle(a, b, [](int l) { return 2 * l + 1; });
}

// The first or second half of even[0], odd[0], even[1], odd[1], ...
template <int half>
Floats interleave(Floats even, Floats odd) {
  return shuffle(even, odd, [](int l) { return half * lanes / 2 + l / 2 + l % 2 * lanes; });
}

using Square = std::array<Floats, lanes>;

// By perfect shuffles.
inline void transpose_square(Square& rows) {
  for (int done = 1; done < lanes; done *= 2) {
    const Square old = rows;
    for (int k = 0; k < lanes / 2; ++k) {
      rows[2 * k] = interleave<0>(old[k], old[k + lanes / 2]);
      rows[2 * k + 1] = interleave<1>(old[k], old[k + lanes / 2]);
    }
  }
}

// Lane l tells whether bit 2 l is set.
inline Mask even_bits(std::uint32_t bits) {
  Mask place{};
  for (int l = 0; l < lanes; ++l) place[l] = 1 << 2 * l;
  return (place & static_cast<std::int32_t>(bits)) != 0;
}

inline bool any(Mask mask) {
  std::uint64_t words[lanes / 2], all = 0;
  std::memcpy(words, &mask, sizeof mask);
  for (const std::uint64_t word : words) all |= word;
  return all != 0;
}

// These serve a float and a pack alike.
template <class Real>
Real larger(Real a, Real b) {
  return a > b ? a : b;
}

template <class Real>
Real smaller(Real a, Real b) {
  return a < b ? a : b;
}

// 1 / a, or 0 where a is not safely positive.
template <class Real>
Real reciprocal(Real a) {
  return a > 1e-36F ? 1 / a : Real{};
}

}  // namespace keel::gmg
