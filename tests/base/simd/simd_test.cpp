// Every operation on packs against a loop over the lanes.
#include <doctest/doctest.h>

#include <array>

#include "base/simd/masks.hpp"
#include "base/simd/shuffles.hpp"

namespace {

using namespace keel::simd;

template <class P, class Formula>
P pack_of(const Formula& formula) {
  P p{};
  for (int l = 0; l < lanes_of<P>; ++l) p[l] = static_cast<NumberOf<P>>(formula(l));
  return p;
}

template <class P, class Formula>
bool lanes_are(P p, const Formula& formula) {
  return !any(p != pack_of<P>(formula));
}

template <class P>
void check_shuffles() {
  constexpr int n = lanes_of<P>;
  const P a = pack_of<P>([](int l) { return l; }), b = a + n;
  CHECK(any(a == n - 1));
  CHECK(lanes_are(window<1>(a, b), [](int l) { return l + 1; }));
  CHECK(lanes_are(odd_lanes(a, b), [](int l) { return 2 * l + 1; }));
  CHECK(lanes_are(interleave<1>(even_lanes(a, b), odd_lanes(a, b)), [](int l) { return n + l; }));
  CHECK(lanes_are(spread<1>(b) - spread(a, 1), [](int) { return n; }));
  CHECK(lanes_are(spread_largest(-magnitude(a - 1)), [](int) { return 0; }));
  CHECK(lanes_are(with_sign_of(a - 1, b), [](int l) { return l == 0 ? -n : n + l; }));
  CHECK(sum(a) == n * (n - 1) / 2);

  P square[n];
  for (int k = 0; k < n; ++k) square[k] = pack_of<P>([&](int l) { return 100 * k + l; });
  CHECK(lanes_are(lane_sums(square), [](int k) { return 100 * k * n + n * (n - 1) / 2; }));
  transpose(square);
  for (int k = 0; k < n; ++k) CHECK(lanes_are(square[k], [&](int l) { return 100 * l + k; }));
}

template <class P>
void check_masks() {
  constexpr int n = lanes_of<P>;
  const P a = pack_of<P>([](int l) { return l + 1; });
  for (int count = -1; count <= n + 1; ++count) {
    std::array<NumberOf<P>, n> memory{};
    store(memory.data(), lanes_from(count), a);
    CHECK(lanes_are(load<P>(memory.data()), [&](int l) { return l < count ? 0 : l + 1; }));
    CHECK(is_zero(load<P>(memory.data(), lanes_below(count))));
    const P rest = load<P>(memory.data(), lanes_from(count + 1));
    CHECK(lanes_are(select(lanes_below(count), a, rest), [&](int l) { return l == count ? 0 : l + 1; }));
    CHECK(greater(a, splat<P>(count)) == (lanes_from(count) & lanes_below(n)));
  }
}

}  // namespace

TEST_CASE("shuffles and sums of packs") {
  check_shuffles<Pack>();
  check_shuffles<Floats>();
  check_shuffles<PackOf<double, 2>>();
}

TEST_CASE("masked loads, stores and choices") {
  check_masks<Pack>();
  check_masks<Doubles>();
  check_masks<Floats>();
}

TEST_CASE("a scatter adds up the lanes that name one place") {
  const std::array<std::uint16_t, lanes> at = {2, 0, 2, 1, 2, 0, 2, 2};
  std::array<double, 3> counts{};
  scatter_add(counts.data(), at.data(), splat(1));
  CHECK(lanes_are(gather(counts.data(), at.data()), [&](int l) { return std::count(at.begin(), at.end(), at[l]); }));
}
