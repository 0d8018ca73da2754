#pragma once

#include "methods/cholesky/interior_factor.hpp"

namespace keel::cholesky {

// The matrix of a subdomain, by positions in its Elimination.
struct InteriorMatrix {
  Index positions;
  // Puts the entries from the diagonal down into a cleared column, each at line[its position], and the probes' apart.
  FunctionRef<void(Index position, const Slot* line, double* column, double* probe_entries)> add_column;
  FunctionRef<Global(Index position)> number_at;  // for the test to name a bad pivot
};

// Computes the entries of the factor. Returns the update of the border: the lower triangle, with the probes as further
// rows.
DenseArray factorise_interior(const FrontTree& tree, const InteriorMatrix& a, InteriorFactor& factor, PivotTest& test);

}  // namespace keel::cholesky
