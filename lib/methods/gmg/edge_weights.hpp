#pragma once

#include "methods/gmg/level_matrix.hpp"

// How an edge point follows the coarse points at its two sides. The weights are those of Dendy's black box multigrid,
// which collapses the stencil onto the edge. They fail where land or a sill parts a point from both sides: such a point
// is called adrift, and stays an unknown of the next level. Each formula serves one point, or a pack of them.
namespace keel::gmg {

// A point is adrift if less than this share of its couplings holds it to the next level.
inline constexpr float least_hold = 0.1F;

template <class Real>
struct EdgeWeights {
  Real before, after;  // of the western and eastern, or the southern and northern, coarse point
  Real ground;         // what the weights lack of 1, because of the mass
  Real per_coupling;   // the weight of a unit coupling to any other unknown of the next level
  decltype(Real{} < Real{}) adrift;
};

// What an edge point's row holds beyond its star.
template <class Real>
struct Beyond {
  Real total{}, to_coarse{};
};

template <class Real>
Real sum_of(const Star<Real>& w) {
  return w[0] + ((w[1] + w[2]) + (w[3] + w[4])) + ((w[5] + w[6]) + (w[7] + w[8]));
}

template <class Real>
Real north_and_south(const Star<Real>& w) {
  return (w[south] + w[south_west] + w[south_east]) + (w[north] + w[north_west] + w[north_east]);
}

// A side counts only if the point touches its coarse point, which could otherwise lie in another basin.
template <class Real>
Real side_of(const Star<Real>& w, Point direct, Point left, Point right) {
  return w[direct] != 0 ? larger(w[direct] + w[left] + w[right], Real{}) : Real{};
}

template <class Real>
EdgeWeights<Real> share_out(Real before, Real after, Real to_coarse, Real mass, Real needed) {
  const Real hold = before + after + to_coarse + mass, unit = reciprocal(hold);
  return {before * unit, after * unit, unit > 0 ? mass * unit : Real{} + 1, unit, hold < needed};
}

template <class Real>
EdgeWeights<Real> x_edge_weights(const Star<Real>& w, Beyond<Real> beyond = {}) {
  return share_out(side_of(w, west, south_west, north_west), side_of(w, east, south_east, north_east), beyond.to_coarse,
                   larger(w[centre], Real{}), least_hold * (sum_of(w) + beyond.total));
}

// Strong couplings along a row do not set a point adrift, since the smoother solves whole rows. So its hold is
// measured against the north-south couplings around it. And its mass must not pull it away from the rest of its row.
template <class Real>
EdgeWeights<Real> y_edge_weights(const LevelMatrix& a, Index slot, const Star<Real>& w, Beyond<Real> beyond = {}) {
  Real nearby = north_and_south(w);
  for (int point = west; point <= north; ++point) {
    nearby = larger(nearby, north_and_south(a.star<Real>(slot + a.frame().step(point))));
  }
  const Real diagonal = sum_of(w) + beyond.total, mass = larger(w[centre], Real{});
  const Real needed = least_hold * larger(smaller(diagonal, 2 * nearby), 1e-5F * diagonal);
  const Real before = side_of(w, south, south_west, south_east), after = side_of(w, north, north_west, north_east);
  const Real felt_mass = mass * smaller(Real{} + 1, 2 * (before + after + beyond.to_coarse) * reciprocal(diagonal));
  return share_out(before, after, beyond.to_coarse, felt_mass, mass < least_hold * diagonal ? needed : Real{});
}

}  // namespace keel::gmg
