#include "algebra/matrix/grid.hpp"

#include <algorithm>

namespace keel {
namespace {

std::optional<Cell> first_common_cell(const Rectangle& a, const Rectangle& b) {
  const Cell corner{std::max(a.first.i, b.first.i), std::max(a.first.j, b.first.j)};
  if (a.contains(corner) && b.contains(corner)) return corner;
  return std::nullopt;
}

}  // namespace

std::optional<Cell> Topology::resolve(Cell position) const {
  auto [i, j] = position;
  if (cyclic_x) i = (i % nx + nx) % nx;
  if (cyclic_y) j = (j % ny + ny) % ny;
  if (i < 0 || i >= nx) return std::nullopt;
  if (fold == Fold::f && j >= ny) {
    i = nx - 1 - i;
    j = 2 * ny - 1 - j;
  } else if (fold == Fold::t && (j >= ny || (j == ny - 1 && 2 * i > nx))) {
    if (i == 0 && !cyclic_x) return std::nullopt;
    i = (nx - i) % nx;
    j = 2 * (ny - 1) - j;
  }
  if (j < 0 || j >= ny) return std::nullopt;
  return Cell{i, j};
}

Tiling::Tiling(Communicator& comm, const Topology& topology, const Rectangle& mine)
    : topology_(topology), rectangles_(comm.all_gather(mine)), rank_(comm.rank()) {
  Topology first = topology;
  comm.broadcast(std::span(&first, 1), 0);
  if (first.nx != topology.nx || first.ny != topology.ny) {
    throw Error(Status::bad_argument, "the grid has ", topology.nx, " x ", topology.ny, " cells here but ", first.nx,
                " x ", first.ny, " on rank 0");
  }
  if (first.cyclic_x != topology.cyclic_x || first.cyclic_y != topology.cyclic_y || first.fold != topology.fold) {
    throw Error(Status::bad_option, "the options cyclic and fold differ from those of rank 0");
  }
  for (int other = 0; other < rank_; ++other) {
    if (const std::optional<Cell> common = first_common_cell(mine, rectangles_[other])) {
      throw Error(Status::bad_matrix, "the rectangles of ranks ", other, " and ", rank_, " overlap at ",
                  topology.name(*common));
    }
  }
}

int Tiling::owner(Cell cell, int guess) const {
  if (guess >= 0 && rectangles_[guess].contains(cell)) return guess;
  const auto found =
      std::find_if(rectangles_.begin(), rectangles_.end(), [&](const Rectangle& r) { return r.contains(cell); });
  return found == rectangles_.end() ? -1 : static_cast<int>(found - rectangles_.begin());
}

}  // namespace keel
