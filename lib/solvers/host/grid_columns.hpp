#pragma once

#include "algebra/matrix/column_matrix.hpp"
#include "algebra/matrix/wet_cells.hpp"
#include "solvers/host/column_map.hpp"

namespace keel {

// The last two points of a 7-point stencil. The others are those of five points.
inline constexpr int previous_level = 5, next_level = 6, points_with_levels = 7;

// The columns of a rectangle of a grid with levels, and which points of the stencil join them.
class GridColumns {
 public:
  // A point of a column's stencil that meets another column, or the column itself round a narrow grid.
  struct Side {
    Index column, neighbour;
    Index link;  // or -1 for the column itself
    int point;
  };

  // Collective. `wet` marks the cells of the rectangle, x fastest and the level slowest.
  GridColumns(const SharedCommunicator& comm, const Tiling& tiling, Index levels, std::span<const std::uint8_t> wet);

  const std::shared_ptr<const WetColumns>& columns() const { return columns_; }
  // Where each column lies, and its cells in a vector.
  const Array<ColumnMap::Piece>& pieces() const { return pieces_; }
  // They ascend by column.
  std::span<const Side> sides() const { return sides_; }

  // What a matrix need not store if its coefficients are symmetric between the cells of the rectangle.
  ColumnMatrix::Mirrors mirrors() const;

 private:
  Array<ColumnMap::Piece> pieces_;
  std::shared_ptr<const WetColumns> columns_;
  Array<Side> sides_;
};

}  // namespace keel
