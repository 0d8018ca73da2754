#pragma once

#include <cstring>

#include "core/types.hpp"

// Packs of one cache line, in the vector extension of GCC and Clang. The compiler splits them on narrower machines.
namespace keel::simd {

inline constexpr Index lanes = 8;
using Pack = double __attribute__((vector_size(lanes * sizeof(double))));

inline Pack load(const double* from) {
  Pack pack;
  std::memcpy(&pack, from, sizeof pack);
  return pack;
}

inline void store(double* to, Pack pack) { std::memcpy(to, &pack, sizeof pack); }

inline Pack gather(const double* from, const Index* at) {
  return Pack{from[at[0]], from[at[1]], from[at[2]], from[at[3]], from[at[4]], from[at[5]], from[at[6]], from[at[7]]};
}

inline double sum(Pack p) { return ((p[0] + p[4]) + (p[2] + p[6])) + ((p[1] + p[5]) + (p[3] + p[7])); }

}  // namespace keel::simd
