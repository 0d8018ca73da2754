#pragma once

#include "algebra/matrix/grid.hpp"
#include "solvers/host/host_matrix.hpp"

namespace keel {

// How many cells of row j of the rectangle may carry an equation. The copies in the top row of a T fold do not.
Index cells_with_equations(const Tiling& tiling, Index j);

// Within together(): the matrix of a 7-point stencil on a rectangle of whole columns.
SharedHostMatrix make_host_columns(const SharedCommunicator& comm, Tiling tiling, Index levels, Index margin,
                                   const double* planes);

}  // namespace keel
