#pragma once

#include "algebra/matrix/grid.hpp"
#include "algebra/matrix/selection.hpp"

namespace keel {

// NEMO's description of a subdomain, under NEMO's names. The sizes include the rim, and positions count from 1.
struct NemoIndices {
  int jpiglo, jpjglo, nimpp, njmpp, nlci, nlcj, jperio;
};

// NEMO 3's grid without its rim, so that cell (0, 0) is NEMO's (2, 2). Messages use NEMO's global indices.
// Local positions count from this rank's first inner cell.
class NemoGrid {
 public:
  // Collective. It refuses indices that do not fit together.
  NemoGrid(SharedCommunicator comm, const NemoIndices& indices);

  const SharedCommunicator& comm() const { return comm_; }
  const Tiling& tiling() const { return tiling_; }
  const Topology& topology() const { return tiling_.topology(); }
  const Rectangle& mine() const { return tiling_.mine(); }
  int jperio() const { return jperio_; }
  Index cell_count() const { return mine().nx * mine().ny; }

  Cell global(Index i, Index j) const { return {mine().first.i + i, mine().first.j + j}; }
  std::string name(Index i, Index j) const { return topology().name(global(i, j)); }

  // With jperio=2 the ocean is its own mirror image about the first row.
  bool has_mirror() const { return jperio_ == 2; }
  // A T fold turns about two cells of the last row. Without cyclic edges only the middle one is special.
  bool is_pivot(Cell cell) const;
  // The cell whose value NEMO keeps at a position on the grid or its rim; none on a closed rim.
  std::optional<Cell> original(Cell position) const;

 private:
  SharedCommunicator comm_;
  int jperio_;
  Tiling tiling_;
};

// Reads chosen cells, whichever rank holds them, from arrays that hold planes of each rank's rectangle.
class CellReader {
 public:
  struct Request {
    Cell cell;  // which some rank must hold
    int plane;
  };

  // Collective.
  CellReader(const NemoGrid& grid, int planes, std::span<const Request> requests)
      : selection_(select(grid, planes, requests)), values_(requests.size()) {}

  // Collective: the values, in the order of the requests, until the next call.
  ConstVector read(ConstVector own_planes);

 private:
  static Selection select(const NemoGrid& grid, int planes, std::span<const Request> requests);

  Selection selection_;
  Array<double> values_;
};

}  // namespace keel
