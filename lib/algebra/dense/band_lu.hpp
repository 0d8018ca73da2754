#pragma once

#include "base/core/types.hpp"

// LU with partial pivoting of a band matrix, in the storage and with the factor layout of LAPACK's dgbtrf.
// A very wide band is factored by LAPACK. Keel's own loops do not allocate or start a thread. Nothing here throws or
// communicates, so any thread may call it.
namespace keel {

// Column j holds rows j - upper - lower to j + lower. The first `lower` of them are room for fill and need not be set.
struct BandShape {
  Index rows = 0;
  Index columns = 0;
  Index lower = 0;
  Index upper = 0;
  Index stride = 1;  // between columns: at least 2 lower + upper + 1

  static BandShape square(Index n, Index lower, Index upper) { return {n, n, lower, upper, 2 * lower + upper + 1}; }

  std::size_t size() const { return static_cast<std::size_t>(stride) * columns; }
  // Where entry (i, j) is stored, counting from 0.
  std::ptrdiff_t at(Index i, Index j) const { return std::ptrdiff_t{j} * (stride - 1) + lower + upper + i; }
};

// Overwrites the band with its factors. pivots[j] is the row, counting from 1, that was exchanged with row j + 1.
// Returns 0, or the first column, counting from 1, whose pivot is exactly zero; such factors cannot be solved with.
Index factor_band(const BandShape& shape, double* band, Index* pivots);

// For a square matrix: x = A^-1 x, and x = A^-T x.
void solve_band(const BandShape& shape, const double* factors, const Index* pivots, double* x);
void solve_band_transposed(const BandShape& shape, const double* factors, const Index* pivots, double* x);

}  // namespace keel
