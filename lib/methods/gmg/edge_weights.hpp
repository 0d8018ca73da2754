#pragma once

#include "methods/gmg/level_matrix.hpp"

// How an edge cell is interpolated from the coarse cells at its two sides. The weights are those of Dendy's black box
// multigrid, which collapses the stencil onto the line through the three cells and solves the cell's own equation.
// Each formula serves one cell, or a pack of them. docs/internals/gmg.md has the equations.
namespace keel::gmg {

// The share of a cell's couplings that must tie it to the next level.
inline constexpr float strength_threshold = 0.1F;

template <class Real>
struct EdgeWeights {
  Real before, after;  // of the western and eastern, or the southern and northern, coarse cell
  Real dirichlet;      // of the Dirichlet node, which is what all other weights lack of 1
  Real per_link;       // of any other unknown of the next level, for a link of unit strength
  Real collapsed;      // the diagonal of the collapsed stencil
  Real yardstick;      // the couplings that `collapsed` is measured against

  // Whether land or a sill parts the cell from both sides, so that these weights would be poor.
  auto is_weak(float threshold) const { return collapsed < threshold * yardstick; }
};

// The sums of a cell's links that lead to no point of its stencil.
template <class Real>
struct FarLinks {
  Real all{};
  Real to_coarse{};  // the positive ones among them that lead to unknowns of the next level
};

template <class Real>
Real diagonal_of(const Stencil<Real>& w) {
  return w[0] + ((w[1] + w[2]) + (w[3] + w[4])) + ((w[5] + w[6]) + (w[7] + w[8]));
}

template <class Real>
Real north_and_south(const Stencil<Real>& w) {
  return (w[south] + w[south_west] + w[south_east]) + (w[north] + w[north_west] + w[north_east]);
}

// A side counts only if the cell is coupled to its coarse cell, which could otherwise lie in another basin.
template <class Real>
Real side_of(const Stencil<Real>& w, Point coarse, Point left, Point right) {
  return w[coarse] != 0 ? larger(w[coarse] + w[left] + w[right], Real{}) : Real{};
}

template <class Real>
EdgeWeights<Real> solve_collapsed(Real before, Real after, Real to_coarse, Real row_sum, Real yardstick) {
  const Real collapsed = before + after + to_coarse + row_sum, inverse = reciprocal(collapsed);
  return {before * inverse, after * inverse, inverse > 0 ? row_sum * inverse : Real{} + 1,
          inverse,          collapsed,       yardstick};
}

template <class Real>
EdgeWeights<Real> x_edge_weights(const Stencil<Real>& w, FarLinks<Real> far = {}) {
  return solve_collapsed(side_of(w, west, south_west, north_west), side_of(w, east, south_east, north_east),
                         far.to_coarse, larger(w[centre], Real{}), diagonal_of(w) + far.all);
}

// The smoother solves whole rows, so a cell that is tied strongly to its row follows the row. This changes two things.
template <class Real>
EdgeWeights<Real> y_edge_weights(const LevelMatrix& a, Local u, const Stencil<Real>& w, FarLinks<Real> far = {}) {
  const Real before = side_of(w, south, south_west, south_east), after = side_of(w, north, north_west, north_east);
  const Real diagonal = diagonal_of(w) + far.all, row_sum = larger(w[centre], Real{});

  // First, the cell is weak only if its neighbours have north-south couplings that it lacks, or if its own are lost
  // in the rounding of the diagonal. Where the row sum is large the smoother needs no help at all.
  constexpr float lost_in_rounding = 1e-5F;
  Real nearby = north_and_south(w);
  for (int point = west; point <= north; ++point) {
    nearby = larger(nearby, north_and_south(a.stencil<Real>(u + a.patch().step(point))));
  }
  const Real yardstick = larger(smaller(diagonal, 2 * nearby), lost_in_rounding * diagonal);

  // Second, the row as a whole bears the row sum, which would otherwise pull the cell away from it.
  const Real share_of_row_sum = smaller(Real{} + 1, 2 * (before + after + far.to_coarse) * reciprocal(diagonal));
  return solve_collapsed(before, after, far.to_coarse, row_sum * share_of_row_sum,
                         row_sum < strength_threshold * diagonal ? yardstick : Real{});
}

}  // namespace keel::gmg
