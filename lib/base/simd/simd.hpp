#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <utility>

// Packs of numbers, in the vector extension of GCC and Clang. The compiler splits those wider than a register.
namespace keel::simd {

#if defined(__AVX512F__)
inline constexpr int register_bytes = 64;
#elif defined(__AVX__)
inline constexpr int register_bytes = 32;
#else
inline constexpr int register_bytes = 16;
#endif

template <class Number>
inline constexpr int register_lanes = register_bytes / sizeof(Number);

template <class Number, int count>
struct Packs {
  typedef Number Pack __attribute__((vector_size(count * sizeof(Number))));  // NOLINT: GCC drops this from an alias

  static Pack load(const Number* from) {
    Pack pack;
    std::memcpy(&pack, from, sizeof pack);
    return pack;
  }
  static void store(Number* to, Pack pack) { std::memcpy(to, &pack, sizeof pack); }
  static Pack gather(const Number* from, const int* at) {
    return gather_lanes(from, at, std::make_integer_sequence<int, count>());
  }

 private:
  template <int... lane>
  [[gnu::always_inline]] static Pack gather_lanes(const Number* from, const int* at,
                                                  std::integer_sequence<int, lane...>) {
    return Pack{from[at[lane]]...};
  }
};

// The usual pack is one cache line of doubles on every machine, so that the order of a sum is the same on all.
inline constexpr int lanes = 8;
using Line = Packs<double, lanes>;
using Pack = Line::Pack;

inline Pack load(const double* from) { return Line::load(from); }
inline void store(double* to, Pack pack) { Line::store(to, pack); }
inline Pack gather(const double* from, const int* at) { return Line::gather(from, at); }
inline double sum(Pack p) { return ((p[0] + p[4]) + (p[2] + p[6])) + ((p[1] + p[5]) + (p[3] + p[7])); }

}  // namespace keel::simd
