#pragma once

#include "methods/column_mg/finest_grid.hpp"

// Columns for a matrix in rows, from its attached vector "columns". The last two calls are collective.
namespace keel::column_mg {

bool has_attached_columns(const Matrix& a);

// For each row, the row before it in its column, or -1. It checks the vector.
Array<Index> rows_above(Matrix& a);

std::unique_ptr<FinestGrid> grid_of_attached_columns(Matrix& a);

}  // namespace keel::column_mg
