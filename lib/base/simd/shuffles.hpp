#pragma once

#ifdef __AVX512F__
#include <immintrin.h>
#endif

#include "base/simd/simd.hpp"

// Moving numbers between lanes, in patterns that are known when compiling.
namespace keel::simd {

template <class P, class Pick, int... l>
[[gnu::always_inline]] inline P shuffle(P a, P b, Pick, std::integer_sequence<int, l...>) {
  return __builtin_shufflevector(a, b, Pick{}(l)...);
}

// Lane l of the result is lane pick(l) of a followed by b.
template <class P, class Pick>
[[gnu::always_inline]] inline P shuffle(P a, P b, Pick pick) {
  return shuffle(a, b, pick, std::make_integer_sequence<int, lanes_of<P>>());
}

// A pack's worth of a followed by b, from the given lane on.
template <int first, class P>
P window(P a, P b) {
#ifdef __AVX512F__
  // GCC would take a general permutation, which overwrites an operand and so needs a copy of it.
  if constexpr (sizeof(P) == 64 && first > 0 && first < lanes_of<P>) {
    constexpr int words = first * sizeof(NumberOf<P>) / 4;
    return std::bit_cast<P>(
        _mm512_maskz_alignr_epi32(0xffff, std::bit_cast<__m512i>(b), std::bit_cast<__m512i>(a), words));
  }
#endif
  return shuffle(a, b, [](int l) { return first + l; });
}

// One lane in all lanes.
template <int lane, class P>
P spread(P a) {
  return shuffle(a, a, [](int) { return lane; });
}

template <class P>
P even_lanes(P a, P b) {
  return shuffle(a, b, [](int l) { return 2 * l; });
}

template <class P>
P odd_lanes(P a, P b) {
  return shuffle(a, b, [](int l) { return 2 * l + 1; });
}

// The first (0) or second (1) half of even[0], odd[0], even[1], odd[1], ...
template <int half, class P>
P interleave(P even, P odd) {
  return shuffle(even, odd, [](int l) { return half * lanes_of<P> / 2 + l / 2 + l % 2 * lanes_of<P>; });
}

// Transposes a square by exchanging the off-diagonal blocks of size 1, then 2, 4 and so on.
template <int size = 1, class P>
[[gnu::always_inline]] inline void transpose(P (&rows)[lanes_of<P>]) {
#pragma GCC unroll 16
  for (int k = 0; k < lanes_of<P>; ++k) {
    if ((k & size) != 0) continue;
    const P upper = rows[k], lower = rows[k | size];
    rows[k] = shuffle(upper, lower, [](int l) { return (l & size) == 0 ? l : lanes_of<P> + l - size; });
    rows[k | size] = shuffle(upper, lower, [](int l) { return (l & size) == 0 ? l + size : lanes_of<P> + l; });
  }
  if constexpr (2 * size < lanes_of<P>) transpose<2 * size>(rows);
}

// The lanes of the result hold partial sums of `count` packs, in their order.
template <int count, class P>
[[gnu::always_inline]] inline P add_neighbouring_lanes(const P* packs) {
  if constexpr (count == 1) {
    return packs[0];
  } else {
    const P a = add_neighbouring_lanes<count / 2>(packs), b = add_neighbouring_lanes<count / 2>(packs + count / 2);
    return even_lanes(a, b) + odd_lanes(a, b);
  }
}

// Lane k is the sum of the lanes of packs[k].
template <class P>
P lane_sums(const P (&packs)[lanes_of<P>]) {
  return add_neighbouring_lanes<lanes_of<P>>(packs);
}

// The largest lane in all lanes.
template <int distance = 1, class P>
P spread_largest(P p) {
  p = larger(p, shuffle(p, p, [](int l) { return l ^ distance; }));
  if constexpr (2 * distance < lanes_of<P>) return spread_largest<2 * distance>(p);
  return p;
}

}  // namespace keel::simd
