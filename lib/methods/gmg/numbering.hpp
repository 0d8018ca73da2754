#pragma once

#include "algebra/matrix/grid.hpp"
#include "base/comm/halo.hpp"

namespace keel::gmg {

// An index into this rank's vectors of one level. They hold the patch, then the extras, then the ghosts.
using Local = Index;

// The number by which every rank knows an unknown: its Local at its owner, after the owned ones of all lower ranks.
enum class Id : Global {};

// One rank's cells on one level, in rows with a rim of zeros. A patch starts at an even cell and has an even number of
// rows, so the coarse cells are those whose i and j are both even, counted from the patch or from the whole grid.
// What it holds beyond the rank's rectangle counts as land.
struct Patch {
  Cell origin;
  Index nx = 0, ny = 0;
  Index width = 0;   // nx, rounded up to pairs of packs
  Index stride = 0;  // from one row to the next
  Index size = 0;    // with the rim

  explicit Patch(const Rectangle& cells);
  Patch coarser() const;

  bool holds(Local u) const { return u < size; }
  Local at(Index i, Index j) const { return first_ + j * stride + i; }  // counted from the origin
  Local at(Cell cell) const { return at(cell.i - origin.i, cell.j - origin.j); }
  Cell cell(Local u) const { return {origin.i + (u - first_) % stride, origin.j + (u - first_) / stride}; }
  // From a cell to its neighbour at the given point of the stencil.
  Index step(int point) const { return step_y[point] * stride + step_x[point]; }

 private:
  Local first_ = 0;
};

// Where a cell lies on the next grid: on it, between two coarse cells of a row or of a column, or between four.
enum class Kind { coarse, x_edge, y_edge, middle };

// The unknowns of one level: the cells of each rank's patch, and the extras, which finer levels kept beside the grid.
class Numbering {
 public:
  // Collective. The numberings of all levels refer to the tiling.
  Numbering(SharedCommunicator comm, const Tiling& tiling, int depth = 0, Index extras = 0);
  Numbering coarser(Index extras) const { return {comm_, *tiling_, depth_ + 1, extras}; }

  const SharedCommunicator& comm() const { return comm_; }
  const Patch& patch() const { return patch_; }
  Index extras() const { return owned() - patch_.size; }
  Index owned() const { return partition_.count(); }
  Index size() const { return owned() + length(ghosts_); }

  Id id_of(Cell cell, int owner) const { return Id{partition_.first_of(owner) + patch_of(owner).at(cell)}; }
  Id id_of(Local u) const { return u < owned() ? Id{partition_.first() + u} : ghosts_[u - owned()]; }
  bool owns(Id id) const { return partition_.owns(static_cast<Global>(id)); }
  int owner_of(Id id) const { return partition_.owner(static_cast<Global>(id)); }
  Local local_of(Id id) const;  // -1 if it is neither owned nor a ghost

  std::span<const Id> ghosts() const { return ghosts_; }
  void set_ghosts(Array<Id> ids);  // in any order, with repeats
  Halo make_halo() const;          // collective

  std::optional<Cell> cell_of(Local u) const;  // none for an extra
  Kind kind_of(Local u) const;                 // extras count as coarse
  // The point of a cell's stencil at which another cell lies, across cyclic edges too, or `centre` if at none.
  Point direction(Cell from, Cell to) const;

 private:
  Patch patch_of(int rank) const;

  SharedCommunicator comm_;
  const Tiling* tiling_;
  int depth_;
  Patch patch_;
  Partition partition_;
  Array<Id> ghosts_;  // ascending
  std::vector<std::optional<Cell>> ghost_cells_;
};

}  // namespace keel::gmg
