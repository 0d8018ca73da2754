#include "methods/gmg/layout.hpp"

#include "methods/gmg/floats.hpp"

namespace keel::gmg {
namespace {

Global round_up(Global n, Global unit) { return (n + unit - 1) / unit * unit; }

// A difference of positions, taken the short way round a circle of `cells` that has been halved `depth` times.
Global around(Global difference, Global cells, int depth) {
  if (std::abs(difference) <= 1) return difference;
  const Global period = ((cells - 1) >> depth) + 1;
  return difference > 0 ? difference - period : difference + period;
}

}  // namespace

Frame::Frame(const Rectangle& cells)
    : origin{cells.first.i / 2 * 2, cells.first.j / 2 * 2},
      nx(cells.empty() ? 0 : cells.nx + cells.first.i % 2),
      ny(cells.empty() ? 0 : round_up(cells.ny + cells.first.j % 2, 2)),
      width(checked_index(round_up(nx, 2 * pack_size), "cells")),
      stride(width + pack_size),
      size(checked_index((Global{ny} + 2) * stride + pack_size, "cells")),
      first_(pack_size + stride) {}

Frame Frame::coarser() const { return Frame({{origin.i / 2, origin.j / 2}, (nx + 1) / 2, ny / 2}); }

Layout::Layout(SharedCommunicator comm, const Tiling& tiling, int depth, Index extras)
    : comm_(std::move(comm)),
      tiling_(&tiling),
      depth_(depth),
      frame_(frame_of(comm_->rank())),
      partition_(*comm_, checked_index(Global{frame_.size} + extras, "cells")) {}

Frame Layout::frame_of(int rank) const {
  Frame frame(tiling_->of(rank));
  for (int level = 0; level < depth_; ++level) frame = frame.coarser();
  return frame;
}

Index Layout::slot_of(Global id) const {
  if (partition_.owns(id)) return static_cast<Index>(id - partition_.first());
  const auto found = std::lower_bound(ghosts_.begin(), ghosts_.end(), id);
  return found == ghosts_.end() || *found != id ? -1 : owned() + static_cast<Index>(found - ghosts_.begin());
}

void Layout::set_ghosts(Array<Global> ids) {
  std::sort(ids.begin(), ids.end());
  ghosts_.assign(ids.begin(), std::unique(ids.begin(), ids.end()));
  checked_index(owned() + std::ssize(ghosts_), "cells");
  for (const Global id : ghosts_) {
    const int owner = partition_.owner(id);
    const Frame frame = frame_of(owner);
    const auto slot = static_cast<Index>(id - partition_.first_of(owner));
    ghost_cells_.push_back(slot < frame.size ? std::optional(frame.cell(slot)) : std::nullopt);
  }
}

std::optional<Cell> Layout::cell_of(Index slot) const {
  if (slot < frame_.size) return frame_.cell(slot);
  return slot < owned() ? std::nullopt : ghost_cells_[slot - owned()];
}

Kind Layout::kind_of(Index slot) const {
  const std::optional<Cell> cell = cell_of(slot);
  return cell ? static_cast<Kind>((cell->i & 1) + 2 * (cell->j & 1)) : Kind::coarse;
}

Point Layout::direction(Cell from, Cell to) const {
  const Topology& grid = tiling_->topology();
  const Global di = grid.cyclic_x ? around(to.i - from.i, grid.nx, depth_) : to.i - from.i;
  const Global dj = grid.cyclic_y ? around(to.j - from.j, grid.ny, depth_) : to.j - from.j;
  for (int point = west; point <= north_east; ++point) {
    if (step_x[point] == di && step_y[point] == dj) return static_cast<Point>(point);
  }
  return centre;
}

}  // namespace keel::gmg
