#pragma once

#include "algebra/matrix/matrix.hpp"

namespace keel::column_mg {

// The shape of a matrix with columns, as means over all ranks.
struct Census {
  double cells_per_column;
  double neighbours;  // of a column: four in the open sea, and two in a vertical slice
};

// Collective. Nothing for a matrix without columns. A faulty vector "columns" is an error.
std::optional<Census> take_census(Matrix& a);

}  // namespace keel::column_mg
