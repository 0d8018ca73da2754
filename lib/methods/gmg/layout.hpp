#pragma once

#include "algebra/matrix/grid.hpp"
#include "base/comm/partition.hpp"
#include "base/core/array.hpp"

namespace keel::gmg {

// One rank's cells on one level, as a plane with a rim of zeros. It starts at an even cell and has an even number of
// rows, so the points of the next grid are those whose local i and j are both even. What lies outside the rank's
// rectangle counts as land.
struct Frame {
  Cell origin;
  Index nx = 0, ny = 0;
  Index width = 0;   // nx, rounded up to pairs of packs
  Index stride = 0;  // from one row to the next
  Index size = 0;    // of the whole plane

  explicit Frame(const Rectangle& cells);
  Frame coarser() const;

  Index slot(Index i, Index j) const { return first_ + j * stride + i; }
  Index slot(Cell cell) const { return slot(cell.i - origin.i, cell.j - origin.j); }
  Cell cell(Index slot) const { return {origin.i + (slot - first_) % stride, origin.j + (slot - first_) / stride}; }
  Index step(int point) const { return step_y[point] * stride + step_x[point]; }

 private:
  Index first_ = 0;
};

// What an unknown is to the next grid. An edge point lies between two coarse points, a middle point between four.
enum class Kind { coarse, x_edge, y_edge, middle };

// Where the unknowns of a level lie. A vector holds this rank's plane, then its extras (unknowns that an earlier level
// kept beside the grid), then ghosts. Each place in it is a slot.
class Layout {
 public:
  // Collective. The layouts of all levels refer to the tiling.
  Layout(SharedCommunicator comm, const Tiling& tiling, int depth = 0, Index extras = 0);
  Layout coarser(Index extras) const { return {comm_, *tiling_, depth_ + 1, extras}; }

  const SharedCommunicator& comm() const { return comm_; }
  const Frame& frame() const { return frame_; }
  const Partition& partition() const { return partition_; }
  Index extras() const { return owned() - frame_.size; }
  Index owned() const { return partition_.count(); }
  Index slots() const { return owned() + length(ghosts_); }

  // Ids number the owned slots of all ranks.
  Global id_of(Cell cell, int owner) const { return partition_.first_of(owner) + frame_of(owner).slot(cell); }
  Global id_of(Index slot) const { return slot < owned() ? partition_.first() + slot : ghosts_[slot - owned()]; }
  Index slot_of(Global id) const;  // -1 if it is neither owned nor a ghost

  std::span<const Global> ghosts() const { return ghosts_; }
  void set_ghosts(Array<Global> ids);  // in any order, with repeats

  std::optional<Cell> cell_of(Index slot) const;  // none for an extra
  Kind kind_of(Index slot) const;
  // The point of a cell's stencil at which another cell lies, or `centre` if at none.
  Point direction(Cell from, Cell to) const;

 private:
  Frame frame_of(int rank) const;

  SharedCommunicator comm_;
  const Tiling* tiling_;
  int depth_;
  Frame frame_;
  Partition partition_;
  Array<Global> ghosts_;
  std::vector<std::optional<Cell>> ghost_cells_;
};

}  // namespace keel::gmg
