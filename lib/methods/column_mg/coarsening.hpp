#pragma once

#include "methods/column_mg/aggregation.hpp"
#include "methods/column_mg/grid_matrix.hpp"
#include "methods/column_mg/smoother.hpp"

namespace keel::column_mg {

// The way from one grid to the next, on which each aggregate is one column with the same levels.
// Restriction adds up the members of an aggregate, and prolongation gives them all its value. All calls are collective.
class Coarsening {
 public:
  Coarsening(const BrickLayout& fine, const Aggregation& aggregation, ConstVector strengths,
             const Districts& districts);

  // The Galerkin operator, with each link weakened for the greater distance that it spans.
  GridMatrix coarse_matrix(const GridMatrix& fine);

  void restrict_residual(const Smoother& fine, Smoother& coarse) { cells_->apply(fine.residual(), coarse.b()); }

  // Corrects the members that lie on other ranks than their aggregates, and returns the correction of the rest.
  Correction prolong(const Smoother& coarse, Smoother& fine);

 private:
  std::shared_ptr<const BrickLayout> layout_;  // of the coarse grid
  std::optional<BrickSums> cells_, weights_;
  Array<float> link_factor_;
  Array<Index> coarse_brick_;
};

}  // namespace keel::column_mg
