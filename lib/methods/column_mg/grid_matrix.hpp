#pragma once

#include "methods/column_mg/bricks.hpp"

namespace keel::column_mg {

// The operator of one grid, in flux form: (A x)_i = surplus_i x_i + the sum over neighbours of weight (x_i - x_j).
// It holds no diagonal, in which single precision would lose the horizontal weights beside the vertical ones.
struct GridMatrix {
  explicit GridMatrix(std::shared_ptr<const BrickLayout> layout);  // all zero

  // The weights on all sides of a brick.
  Brick horizontal_weight(Index b) const {
    Brick sum = {};
    for (const BrickLayout::Face face : layout->faces(b)) {
      fetch_early(weights.data() + std::size_t{brick_height} * (face.weights + bricks_ahead));
      sum += load_brick(weights.data(), face.weights);
    }
    return sum;
  }

  // A surplus beyond a cell's weights fixes that cell, as on a row of the identity. It must not fix the cells that it
  // shares a coarse cell with, so this cuts it down to the weights.
  void limit_surplus();

  std::shared_ptr<const BrickLayout> layout;
  Field weights;  // of the links
  Field above, below, surplus;
};

// What coarsening needs to know of a grid's weights.
struct Survey {
  explicit Survey(const GridMatrix& a);  // collective

  Array<double> link_sums;  // of each link's weights over its levels
  Array<double> strengths;  // their magnitudes, averaged with those of the links that lead back
  // The most, over all ranks, by which the horizontal weights of a column outweigh its smoothest vertical wave.
  // It is about the square of depth over cell width. Where it is small, column solves leave only the depth mean.
  double slenderness = 0;
  // The share of all columns whose cells are taller than wide and lie beside a step of the floor or the ceiling.
  // The levels are then nearly separate seas, each with coasts and ponds that aggregates of whole columns cannot
  // follow.
  double share_of_tall_cliffs = 0;
};

}  // namespace keel::column_mg
