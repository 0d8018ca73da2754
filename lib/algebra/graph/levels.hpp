#pragma once

#include "algebra/matrix/matrix.hpp"

namespace keel {

// The breadth-first levels of a graph whose rows are spread over ranks. Each connected set of rows is searched from
// the row with the least key, so the levels depend neither on the split nor on the numbering.
struct Levels {
  // Collective. `is_edge` marks the entries that count, symmetrically. `keys` is as column_keys() returns it.
  Levels(const DistributedCsr& pattern, std::span<const std::uint8_t> is_edge, std::span<const Global> keys,
         Halo& halo);

  Array<Index> level;  // of the own rows, then of the ghosts
  Array<Index> order;  // the own rows, each after its neighbours on this rank that lie one level lower
};

// Collective: Matrix::row_keys() of the own rows, then of the halo's ghosts.
Array<Global> column_keys(const Matrix& a, Halo& halo);

}  // namespace keel
