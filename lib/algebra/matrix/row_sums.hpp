#pragma once

#include "algebra/matrix/matrix.hpp"

namespace keel {

// What the sums of the rows show beside the diagonal. Nothing holds for a matrix without entries.
struct RowSums {
  explicit RowSums(Matrix& a);  // collective

  Array<std::uint8_t> vanishes;  // for each of this rank's rows, to rounding

  // Of all ranks.
  bool any_vanishes = false;
  bool diagonal_is_positive = false;  // or zero in an empty row
  bool diagonal_dominates = false;    // every row sums to a good part of it, as with a short time step
};

}  // namespace keel
