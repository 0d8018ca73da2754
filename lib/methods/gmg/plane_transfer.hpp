#pragma once

#include "methods/gmg/level_matrix.hpp"

namespace keel::gmg {

// The interpolation from the next grid, for the cells where a stencil can describe it: all but a few, which are listed.
// The cycle needs it on even rows only, because the smoother leaves no residual on odd rows and overwrites them first.
class PlaneTransfer {
 public:
  // The weights of a coarse cell, whose south-western corner is a coarse point.
  enum Weight { corner, x_before, x_after, x_ground, y_before, y_after, y_ground, weight_count };

  // Adds the edge points that are adrift to `listed`.
  PlaneTransfer(const LevelMatrix& a, SlotSet& listed);

  // For the coarse cell that holds a cell.
  float weight(Weight which, Cell cell) const {
    return *row(which, (cell.j - fine_.origin.j) / 2, (cell.i - fine_.origin.i) / 2);
  }
  Index coarse_slot(Cell cell) const { return coarse_.slot(Cell{cell.i / 2, cell.j / 2}); }

  // Adds to P' A P what comes from the masses and couplings that touch no listed cell.
  void add_galerkin_product(const LevelMatrix& a, const SlotSet& listed, LevelMatrix& coarse) const;
  // From now on the transfers pass over the listed cells.
  void leave_out(const SlotSet& listed);

  // For an even row j, whose residual is residual(slot) for the pack at each slot.
  template <class Residual>
  void restrict_row(Index j, std::span<const Range> stretches, Residual residual, float* coarse_b) const {
    const float *own = row(corner, j / 2), *before = row(x_before, j / 2), *after = row(x_after, j / 2);
    float* to = coarse_b + coarse_row(j / 2);
    const Index first = fine_.slot(0, j);
    for (const auto [begin, end] : stretches) {
      Floats earlier{};
      for (Index i = begin / 2; i < end / 2; i += pack_size) {
        fetch_next_row(j / 2, i);
        const Floats low = residual(first + 2 * i), high = residual(first + 2 * i + pack_size);
        const Floats edges = odd_lanes(low, high), eastward = load(after + i) * edges;
        const Floats kept = load(own + i) * even_lanes(low, high) + load(before + i) * edges;
        store(to + i, kept + window<pack_size - 1>(earlier, eastward));
        earlier = eastward;
      }
    }
  }

  // x += P coarse_x on an even row.
  void interpolate_row(Index j, std::span<const Range> stretches, const float* coarse_x, float* x) const;

 private:
  struct CellPack;

  std::size_t place(Weight which, Index j, Index i) const {
    return (static_cast<std::size_t>(which) * (fine_.ny / 2 + 1) + j) * (fine_.width / 2 + pack_size) + i;
  }
  const float* row(Weight which, Index j, Index i = 0) const { return &weights_[place(which, j, i)]; }
  float* row(Weight which, Index j, Index i = 0) { return &weights_[place(which, j, i)]; }
  Index coarse_row(Index j) const { return coarse_.slot(Cell{fine_.origin.i / 2, fine_.origin.j / 2 + j}); }

  void fetch_next_row(Index j, Index i) const {
    for (const Weight which : {corner, x_before, x_after}) fetch_early(row(which, j + 1, i));
  }

  void weigh_row(const LevelMatrix& a, Index j, std::vector<Index>& adrift);
  CellPack cell_pack(const LevelMatrix& a, const SlotSet& listed, Index i, Index j) const;
  template <int points>
  void add_galerkin_row(const LevelMatrix& a, const SlotSet& listed, Index j, LevelMatrix& coarse) const;

  Frame fine_, coarse_;
  Array<float> weights_;
};

}  // namespace keel::gmg
