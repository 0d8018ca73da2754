#pragma once

#include "base/simd/shuffles.hpp"

// First-order recurrences along the lanes of a pack, by recursive doubling. Only the last step waits for the pack
// before, so a long column runs at the rate of the arithmetic and not at that of its latency.
namespace keel::column_mg {

// y_k = t_k + a_k y_(k-1), where every lane of `before` holds y_(-1).
template <int distance = 1, class P>
[[gnu::always_inline]] inline P run_down(P t, P a, P before) {
  constexpr int first = simd::lanes_of<P> - distance;
  if constexpr (first == 0) {
    return t + a * before;
  } else {
    return run_down<2 * distance>(t + a * simd::window<first>(P{}, t), a * simd::window<first>(simd::splat<P>(1), a),
                                  before);
  }
}

// x_k = t_k + a_k x_(k+1), where every lane of `after` holds the x beyond the last lane.
template <int distance = 1, class P>
[[gnu::always_inline]] inline P run_up(P t, P a, P after) {
  if constexpr (distance == simd::lanes_of<P>) {
    return t + a * after;
  } else {
    return run_up<2 * distance>(t + a * simd::window<distance>(t, P{}),
                                a * simd::window<distance>(a, simd::splat<P>(1)), after);
  }
}

}  // namespace keel::column_mg
