#pragma once

#include "methods/gmg/zebra_smoother.hpp"

namespace keel::gmg {

// The interpolation P for the regular cells, as planes of weights. The cycle needs it on even rows only, because the
// forward sweep leaves no residual on odd rows, and the backward sweep overwrites them before it reads them.
//
// Box (i, j) is the 2 x 2 cells from (2 i, 2 j) on: a coarse cell, an x-edge, a y-edge and a middle cell. Each plane
// has one weight for each box. Those of middle cells follow from the others, and are not stored.
class RegularTransfer {
 public:
  // `own` is the weight of the coarse cell on itself.
  enum Weight { own, x_before, x_after, x_dirichlet, y_before, y_after, y_dirichlet, weight_count };

  // Appends the edge cells that are weak by the threshold to `weak`. `storage` is empty, or from the same patch.
  RegularTransfer(const LevelMatrix& a, float threshold, std::vector<Local>& weak, Array<float> storage);
  Array<float> release_storage() { return std::move(weights_); }

  // The weights of the boxes from (i, j) on. Those of one more row and one more pack exist, and are zero.
  const float* weights(Weight which, Index i, Index j) const { return &weights_[offset(which, i, j)]; }
  // The coarse cell of a box, on the next level.
  Local coarse_cell(Index i, Index j) const { return coarse_.at(Cell{fine_.origin.i / 2 + i, fine_.origin.j / 2 + j}); }

  // Makes the weights of the irregular cells zero, so that the transfers pass over them. It ends the set-up.
  void leave_out(const IndexSet& irregular);

  // For an even row j, during the forward sweep. It overwrites a row of the coarse b with P' times the residual.
  void restrict_row(Index j, const ZebraSmoother& smoother, LevelVectors& fine, LevelVectors& coarse) const;
  // For an even row j, during the backward sweep. It adds P times the coarse x.
  void correct_row(Index j, const ZebraSmoother& smoother, LevelVectors& coarse, LevelVectors& fine) const;

 private:
  std::size_t offset(Weight which, Index i, Index j) const {
    return (static_cast<std::size_t>(which) * (fine_.ny / 2 + 1) + j) * (fine_.width / 2 + pack_size) + i;
  }
  void prefetch_row_after(Index i, Index j) const {
    for (const Weight which : {own, x_before, x_after}) prefetch(weights(which, i, j + 1));
  }
  void weigh_boxes(const LevelMatrix& a, Index j, float threshold, std::vector<Local>& weak);

  Patch fine_, coarse_;
  Array<float> weights_;
};

}  // namespace keel::gmg
