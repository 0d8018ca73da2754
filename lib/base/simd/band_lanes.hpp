#pragma once

#ifdef __AVX__
#include <immintrin.h>
#endif

#include <algorithm>
#include <bit>

#include "base/simd/simd.hpp"

// Packs as wide as the machine's registers, with masks. A column of a band is shorter than a few packs and its
// neighbours lie on both sides of it, so the band kernels live on partial loads and stores.
namespace keel::lanes {

inline constexpr int width = simd::register_lanes<double>;

using Register = simd::Packs<double, width>;
using Pack = Register::Pack;
using Integers = decltype(Pack{} < Pack{});
using Mask = unsigned;  // one bit for each lane

inline constexpr Mask all = (1U << width) - 1;

// The lanes below n, and those from n on. n may lie outside the pack.
inline Mask below(int n) { return (1U << std::clamp(n, 0, width)) - 1; }
inline Mask from(int n) { return all & ~below(n); }

inline Pack load(const double* at) { return Register::load(at); }
inline void store(double* at, Pack pack) { Register::store(at, pack); }
inline Pack splat(double value) { return value - Pack{}; }
inline Pack magnitude(Pack p) { return std::bit_cast<Pack>(std::bit_cast<Integers>(p) & INT64_MAX); }
inline Pack with_sign_of(Pack sign, Pack size) {
  return std::bit_cast<Pack>(std::bit_cast<Integers>(size) | (std::bit_cast<Integers>(sign) & INT64_MIN));
}
inline Pack larger(Pack a, Pack b) { return a > b ? a : b; }

#ifdef __AVX512F__

inline Pack load(const double* at, Mask mask) { return _mm512_maskz_loadu_pd(mask, at); }
inline void store(double* at, Mask mask, Pack pack) { _mm512_mask_storeu_pd(at, mask, pack); }
inline Pack select(Mask mask, Pack yes, Pack no) { return _mm512_mask_blend_pd(mask, no, yes); }
inline Pack spread(Pack p, int lane) { return _mm512_maskz_permutexvar_pd(all, _mm512_set1_epi64(lane), p); }
inline Mask greater(Pack a, Pack b) { return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ); }
inline Mask equal(Pack a, Pack b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }

inline Pack spread_largest(Pack p) {
  p = _mm512_maskz_max_pd(all, p, _mm512_maskz_permute_pd(all, p, 0x55));
  p = _mm512_maskz_max_pd(all, p, _mm512_maskz_permutex_pd(all, p, 0x4e));
  return _mm512_maskz_max_pd(all, p, _mm512_maskz_shuffle_f64x2(all, p, p, 0x4e));
}

#else

inline Integers expand(Mask mask) {
  Integers bit{};
  for (int k = 0; k < width; ++k) bit[k] = 1 << k;
  return std::bit_cast<Pack>((bit & mask) | std::bit_cast<std::int64_t>(1.0)) > splat(1);
}

#ifdef __AVX__
inline Pack load(const double* at, Mask mask) { return _mm256_maskload_pd(at, std::bit_cast<__m256i>(expand(mask))); }
inline void store(double* at, Mask mask, Pack p) { _mm256_maskstore_pd(at, std::bit_cast<__m256i>(expand(mask)), p); }
inline Mask compress(Integers truth) { return _mm256_movemask_pd(std::bit_cast<Pack>(truth)); }
#else
inline Pack load(const double* at, Mask mask) { return Pack{(mask & 1) != 0 ? at[0] : 0, (mask & 2) != 0 ? at[1] : 0}; }
inline void store(double* at, Mask mask, Pack p) {
  if ((mask & 1) != 0) at[0] = p[0];
  if ((mask & 2) != 0) at[1] = p[1];
}
inline Mask compress(Integers truth) { return (truth[0] & 1) | (truth[1] & 2); }
#endif

inline Pack select(Mask mask, Pack yes, Pack no) { return expand(mask) ? yes : no; }
inline Pack spread(Pack p, int lane) { return splat(p[lane]); }
inline Mask greater(Pack a, Pack b) { return compress(a > b); }
inline Mask equal(Pack a, Pack b) { return compress(a == b); }

inline Pack spread_largest(Pack p) {
  double largest = p[0];
  for (int k = 1; k < width; ++k) largest = std::max<double>(largest, p[k]);
  return splat(largest);
}

#endif

// Exchanges entry t of the first pack with entry p of them all, without a branch. Returns the new entry t, spread.
template <int Packs>
[[gnu::always_inline]] inline Pack exchange(Pack* packs, int t, int p) {
  const std::uint64_t place = std::uint64_t{1} << p;
  const Pack lowered = spread(packs[0], t);
  Pack home = packs[0];
  for (int v = 0; v < Packs; ++v) {
    if (v > 0) home = select(place >> v * width & all, packs[v], home);
    packs[v] = select(place >> v * width & all, lowered, packs[v]);
  }
  const Pack raised = spread(home, p & (width - 1));
  packs[0] = select(1U << t, raised, packs[0]);
  return raised;
}

inline double sum(Pack p) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (int k = 0; k < width; ++k) total += p[k];
  return total;
}

// GCC drops a call that only prefetches, unless it is inlined.
[[gnu::always_inline]] inline void prefetch(const double* first, std::ptrdiff_t count, std::ptrdiff_t direction) {
  constexpr std::ptrdiff_t line = 8, most = 3200;  // more would push out what is in use
  if (count > most) return;
  for (std::ptrdiff_t k = 0; k < count; k += line) __builtin_prefetch(first + direction * k);
}

// Fetches `width` whole columns some way ahead, in order. Left to itself the hardware sees no stream in the short runs
// that a kernel reads, and one stream is faster even than those runs alone.
template <int Direction>
[[gnu::always_inline]] inline void prefetch_columns(const double* here, std::ptrdiff_t stride) {
  prefetch(here + Direction * std::max<std::ptrdiff_t>(1024, width * stride), width * stride, Direction);
}

// For runs of a few packs, where a call of the C library would cost more than the work.
inline void copy(const double* source, int count, double* target) {
  int k = 0;
  for (; count - k > width; k += width) store(target + k, all, load(source + k));
  store(target + k, below(count - k), load(source + k, below(count - k)));
}

inline void clear(double* target, int count) {
  for (int k = 0; k < count; k += width) store(target + k, below(count - k), Pack{});
}

}  // namespace keel::lanes
