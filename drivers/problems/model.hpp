#pragma once

#include "drivers/problems/system.hpp"

// Small textbook systems. Unless it says otherwise, b is 1.
namespace problems {

// The matrix (-1, 2, -1).
CsrSystem tridiagonal(std::int64_t n);

// Rows given in full; zeros are left out.
CsrSystem from_dense(const std::vector<Values>& rows);

// The 7-point Laplacian on n^3 interior nodes with Dirichlet walls, times h^2.
CsrSystem poisson_3d(std::int64_t n);

// A symmetric diffusion operator on the given grid (whose size, points and edges are kept), with islands, a one-cell
// pond and face weights that vary tenfold. `mass` is added to the diagonal; with 0 the matrix is singular.
// b = A x* for a fixed rough x*.
GridSystem archipelago(GridSystem grid, double mass = 0.05);

}  // namespace problems
