#pragma once

#include "base/simd/masks.hpp"

// What the band kernels share. A column of a band is shorter than a few packs, and its neighbours lie on both sides of
// it, so they live on masked loads and stores of single registers.
namespace keel::band {

using simd::Doubles;

inline constexpr int pack_size = simd::lanes_of<Doubles>;

// Exchanges entry t of the first pack with entry p of them all, without a branch. Returns the new entry t, spread.
template <int Packs>
[[gnu::always_inline]] inline Doubles exchange(Doubles* packs, int t, int p) {
  const std::uint64_t place = std::uint64_t{1} << p;
  const Doubles lowered = simd::spread(packs[0], t);
  Doubles home = packs[0];
  for (int v = 0; v < Packs; ++v) {
    if (v > 0) home = simd::select(place >> v * pack_size, packs[v], home);
    packs[v] = simd::select(place >> v * pack_size, lowered, packs[v]);
  }
  const Doubles raised = simd::spread(home, p & (pack_size - 1));
  packs[0] = simd::select(1U << t, raised, packs[0]);
  return raised;
}

// GCC drops a call that only prefetches, unless it is inlined.
[[gnu::always_inline]] inline void prefetch(const double* first, std::ptrdiff_t count, std::ptrdiff_t direction) {
  constexpr std::ptrdiff_t line = 8, most = 3200;  // more would push out what is in use
  if (count > most) return;
  for (std::ptrdiff_t k = 0; k < count; k += line) __builtin_prefetch(first + direction * k);
}

// Fetches `pack_size` whole columns some way ahead, in order. Left to itself the hardware sees no stream in the short
// runs that a kernel reads, and one stream is faster even than those runs alone.
template <int Direction>
[[gnu::always_inline]] inline void prefetch_columns(const double* here, std::ptrdiff_t stride) {
  prefetch(here + Direction * std::max<std::ptrdiff_t>(1024, pack_size * stride), pack_size * stride, Direction);
}

// For runs of a few packs, where a call of the C library would cost more than the work.
inline void copy(const double* source, int count, double* target) {
  int k = 0;
  for (; count - k > pack_size; k += pack_size)
    simd::store(target + k, simd::all_lanes, simd::load<Doubles>(source + k));
  const simd::Mask rest = simd::lanes_below(count - k);
  simd::store(target + k, rest, simd::load<Doubles>(source + k, rest));
}

inline void clear(double* target, int count) {
  for (int k = 0; k < count; k += pack_size) simd::store(target + k, simd::lanes_below(count - k), Doubles{});
}

}  // namespace keel::band
