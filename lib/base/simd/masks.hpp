#pragma once

#ifdef __AVX__
#include <immintrin.h>
#endif

#include <algorithm>

#include "base/simd/simd.hpp"

// Work on some lanes of a pack, which are chosen while running. Each operation has a plain form for any pack, and
// uses the processor's own instruction where the pack is one register of doubles.
namespace keel::simd {

// Bit l stands for lane l. Bits beyond the last lane are ignored.
using Mask = unsigned;

inline constexpr int most_lanes = 16;
inline constexpr Mask all_lanes = ~0U;

// n may lie outside the pack.
inline Mask lanes_below(int n) { return (1U << std::clamp(n, 0, most_lanes)) - 1; }
inline Mask lanes_from(int n) { return ~lanes_below(n); }

template <class P>
inline constexpr bool is_doubles = std::is_same_v<P, Doubles>;

// The bits are compared as parts of numbers near 1, since plain x86-64 cannot compare wide integers.
template <class P>
TruthOf<P> truth_of(Mask mask) {
  TruthOf<P> bit{};
  for (int l = 0; l < lanes_of<P>; ++l) bit[l] = 1 << l;
  const P one = splat<P>(1);
  return std::bit_cast<P>((bit & static_cast<int>(mask)) | std::bit_cast<TruthOf<P>>(one)) > one;
}

template <class Truth>
Mask mask_of(Truth truth) {
#if defined(__AVX__) && !defined(__AVX512F__)
  if constexpr (std::is_same_v<Truth, TruthOf<Doubles>>) return _mm256_movemask_pd(std::bit_cast<Doubles>(truth));
#endif
  Mask mask = 0;
  for (int l = 0; l < lanes_of<Truth>; ++l) mask |= truth[l] & 1 << l;
  return mask;
}

// The other lanes are zero, and their memory is not read.
template <class P = Pack>
P load(const NumberOf<P>* from, Mask mask) {
#if defined(__AVX512F__)
  if constexpr (is_doubles<P>) return _mm512_maskz_loadu_pd(mask, from);
#elif defined(__AVX__)
  if constexpr (is_doubles<P>) return _mm256_maskload_pd(from, std::bit_cast<__m256i>(truth_of<P>(mask)));
#endif
  if constexpr (sizeof(P) > register_bytes) {
    constexpr int half = lanes_of<P> / 2;
    using Half = PackOf<NumberOf<P>, half>;
    const Half halves[] = {load<Half>(from, mask), load<Half>(from + half, mask >> half)};
    return std::bit_cast<P>(halves);
  }
  return with_lane_numbers<lanes_of<P>>([&](auto... l) { return P{((mask >> l() & 1) != 0 ? from[l()] : 0)...}; });
}

template <class P>
void store(NumberOf<P>* to, Mask mask, P pack) {
#if defined(__AVX512F__)
  if constexpr (is_doubles<P>) return _mm512_mask_storeu_pd(to, mask, pack);
#elif defined(__AVX__)
  if constexpr (is_doubles<P>) return _mm256_maskstore_pd(to, std::bit_cast<__m256i>(truth_of<P>(mask)), pack);
#endif
  for (int l = 0; l < lanes_of<P>; ++l) {
    if ((mask >> l & 1) != 0) to[l] = pack[l];
  }
}

template <class P>
P select(Mask mask, P yes, P no) {
#ifdef __AVX512F__
  if constexpr (is_doubles<P>) return _mm512_mask_blend_pd(mask, no, yes);
#endif
  return truth_of<P>(mask) ? yes : no;
}

// One lane in all lanes.
template <class P>
P spread(P p, int lane) {
#ifdef __AVX512F__
  if constexpr (is_doubles<P>) return _mm512_maskz_permutexvar_pd(__mmask8(all_lanes), _mm512_set1_epi64(lane), p);
#endif
  return splat<P>(p[lane]);
}

template <class P>
Mask greater(P a, P b) {
#ifdef __AVX512F__
  if constexpr (is_doubles<P>) return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ);
#endif
  return mask_of(a > b);
}

template <class P>
Mask equal(P a, P b) {
#ifdef __AVX512F__
  if constexpr (is_doubles<P>) return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ);
#endif
  return mask_of(a == b);
}

template <class P>
bool is_zero(P p) {
  return equal(p, P{}) == lanes_below(lanes_of<P>);
}

}  // namespace keel::simd
