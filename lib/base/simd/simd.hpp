#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

// A pack is a few numbers that one instruction works on, and a lane is the place of one of them. Packs are written in
// the vector extension of GCC and Clang, so they have the usual arithmetic, comparisons and `?:`. The compiler splits
// a pack that is wider than a register. shuffles.hpp moves numbers between lanes, and masks.hpp picks some lanes.
namespace keel::simd {

#if defined(__AVX512F__)
inline constexpr int register_bytes = 64;
#elif defined(__AVX__)
inline constexpr int register_bytes = 32;
#else
inline constexpr int register_bytes = 16;
#endif

template <class Number, int count>
struct PackType {
  typedef Number Type __attribute__((vector_size(count * sizeof(Number))));  // NOLINT: GCC drops this from an alias
};

template <class Number, int count>
using PackOf = typename PackType<Number, count>::Type;

// The usual pack is one cache line of doubles on every machine, so that the order of a sum is the same on all.
inline constexpr int lanes = 8;
using Pack = PackOf<double, lanes>;

// Kernels that move numbers between lanes use packs that fill one register, however wide that is.
using Doubles = PackOf<double, register_bytes / sizeof(double)>;
using Floats = PackOf<float, register_bytes / sizeof(float)>;

template <class P>
using NumberOf = std::remove_cvref_t<decltype(std::declval<P>()[0])>;

template <class P>
inline constexpr int lanes_of = sizeof(P) / sizeof(NumberOf<P>);

// What a comparison gives: integers as wide as the numbers, with every bit set where it holds.
template <class P>
using TruthOf = decltype(P{} < P{});

// Calls body(std::integral_constant<int, 0>(), ...) with the number of every lane.
template <int count, class Body>
[[gnu::always_inline]] inline auto with_lane_numbers(const Body& body) {
  return [&]<int... l>(std::integer_sequence<int, l...>) __attribute__((always_inline)) {
    return body(std::integral_constant<int, l>()...);
  }
  (std::make_integer_sequence<int, count>());
}

template <class P = Pack>
P load(const NumberOf<P>* from) {
  P pack;
  std::memcpy(&pack, from, sizeof pack);
  return pack;
}

template <class P>
void store(NumberOf<P>* to, P pack) {
  std::memcpy(to, &pack, sizeof pack);
}

template <class P>
void add_to(NumberOf<P>* to, P pack) {
  store(to, load<P>(to) + pack);
}

template <class P = Pack>
P splat(NumberOf<P> value) {
  return value - P{};
}

// Lane l is from[at[l]].
template <class P = Pack, class Integer>
[[gnu::always_inline]] inline P gather(const NumberOf<P>* from, const Integer* at) {
  return with_lane_numbers<lanes_of<P>>([&](auto... l) __attribute__((always_inline)) { return P{from[at[l()]]...}; });
}

// to[at[l]] += terms[l]. Lanes may name the same place.
template <class P, class Integer>
void scatter_add(NumberOf<P>* to, const Integer* at, P terms) {
#pragma GCC unroll 16
  for (int l = 0; l < lanes_of<P>; ++l) to[at[l]] += terms[l];
}

// Adds the upper half to the lower until one lane is left. The order is thus fixed by the number of lanes.
template <class P>
NumberOf<P> sum(P p) {
  constexpr int half = lanes_of<P> / 2;
  if constexpr (half == 1) {
    return p[0] + p[1];
  } else {
    PackOf<NumberOf<P>, half> halves[2];
    std::memcpy(halves, &p, sizeof p);
    return sum(halves[0] + halves[1]);
  }
}

// These two serve a number and a pack alike. They give b if either is NaN.
template <class Real>
Real larger(Real a, Real b) {
  return a > b ? a : b;
}

template <class Real>
Real smaller(Real a, Real b) {
  return a < b ? a : b;
}

template <class P>
P magnitude(P p) {
  return std::bit_cast<P>(std::bit_cast<TruthOf<P>>(p) & ~std::bit_cast<TruthOf<P>>(-P{}));
}

// `size` is not negative.
template <class P>
P with_sign_of(P sign, P size) {
  using Bits = TruthOf<P>;
  return std::bit_cast<P>(std::bit_cast<Bits>(size) | (std::bit_cast<Bits>(sign) & std::bit_cast<Bits>(-P{})));
}

// Whether a comparison holds in some lane.
template <class Truth>
bool any(Truth truth) {
  std::uint64_t words[sizeof truth / sizeof(std::uint64_t)], all = 0;
  std::memcpy(words, &truth, sizeof truth);
  for (const std::uint64_t word : words) all |= word;
  return all != 0;
}

}  // namespace keel::simd
