#include "methods/gmg/numbering.hpp"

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

Patch::Patch(const Rectangle& cells)
    : origin{cells.first.i / 2 * 2, cells.first.j / 2 * 2},
      nx(cells.empty() ? 0 : cells.nx + cells.first.i % 2),
      ny(cells.empty() ? 0 : round_up(cells.ny + cells.first.j % 2, 2)),
      width(checked_index(round_up(nx, 2 * pack_size), "cells")),
      stride(width + pack_size),
      size(checked_index((Global{ny} + 2) * stride + pack_size, "cells")),
      first_(pack_size + stride) {}

Patch Patch::coarser() const { return Patch({{origin.i / 2, origin.j / 2}, (nx + 1) / 2, ny / 2}); }

Numbering::Numbering(SharedCommunicator comm, const Tiling& tiling, int depth, Index extras)
    : comm_(std::move(comm)),
      tiling_(&tiling),
      depth_(depth),
      patch_(patch_of(comm_->rank())),
      partition_(*comm_, checked_index(Global{patch_.size} + extras, "cells")) {}

Patch Numbering::patch_of(int rank) const {
  Patch patch(tiling_->of(rank));
  for (int level = 0; level < depth_; ++level) patch = patch.coarser();
  return patch;
}

Local Numbering::local_of(Id id) const {
  if (owns(id)) return static_cast<Local>(static_cast<Global>(id) - partition_.first());
  const auto found = std::lower_bound(ghosts_.begin(), ghosts_.end(), id);
  return found == ghosts_.end() || *found != id ? -1 : owned() + static_cast<Index>(found - ghosts_.begin());
}

void Numbering::set_ghosts(Array<Id> ids) {
  std::sort(ids.begin(), ids.end());
  ghosts_.assign(ids.begin(), std::unique(ids.begin(), ids.end()));
  checked_index(owned() + std::ssize(ghosts_), "cells");
  for (const Id id : ghosts_) {
    const int owner = owner_of(id);
    const Patch patch = patch_of(owner);
    const auto at_owner = static_cast<Local>(static_cast<Global>(id) - partition_.first_of(owner));
    ghost_cells_.push_back(patch.holds(at_owner) ? std::optional(patch.cell(at_owner)) : std::nullopt);
  }
}

Halo Numbering::make_halo() const {
  Array<Global> wanted;
  for (const Id id : ghosts_) wanted.push_back(static_cast<Global>(id));
  return {comm_, partition_, wanted};
}

std::optional<Cell> Numbering::cell_of(Local u) const {
  if (patch_.holds(u)) return patch_.cell(u);
  return u < owned() ? std::nullopt : ghost_cells_[u - owned()];
}

Kind Numbering::kind_of(Local u) const {
  const std::optional<Cell> cell = cell_of(u);
  return cell ? static_cast<Kind>((cell->i & 1) + 2 * (cell->j & 1)) : Kind::coarse;
}

Point Numbering::direction(Cell from, Cell to) const {
  const Topology& grid = tiling_->topology();
  const Global di = grid.cyclic_x ? around(to.i - from.i, grid.nx, depth_) : to.i - from.i;
  const Global dj = grid.cyclic_y ? around(to.j - from.j, grid.ny, depth_) : to.j - from.j;
  for (int point = west; point <= north_east; ++point) {
    if (step_x[point] == di && step_y[point] == dj) return static_cast<Point>(point);
  }
  return centre;
}

}  // namespace keel::gmg
