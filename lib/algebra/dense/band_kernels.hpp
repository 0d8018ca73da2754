#pragma once

#include "base/core/types.hpp"

// The pieces of banded LU, for callers that factor a stretch of columns at a time or keep L and U apart.
namespace keel {

// Columns that lie a fixed step apart. That covers a dense matrix, a band, and a window that slides along a band.
template <class T>
struct ColumnView {
  T* data = nullptr;
  std::ptrdiff_t offset = 0;  // of entry (0, 0), which need not exist
  std::ptrdiff_t step = 0;    // from (i, j) to (i, j + 1)

  T* at(Index i, Index j) const { return data + (offset + j * step + i); }
  T& operator()(Index i, Index j) const { return *at(i, j); }
  operator ColumnView<const T>() const { return {data, offset, step}; }
};

// Gaussian elimination with partial pivoting, in progress. Column j has room for rows j - reach() to j + lower.
// Multipliers stay where they were computed, as in LAPACK's dgbtrf: later exchanges do not move them.
struct BandElimination {
  ColumnView<double> a;
  Index rows = 0, columns = 0, lower = 0, upper = 0;
  Index* pivots = nullptr;  // counting from 1

  // Full columns outside the band, which undergo the same row operations.
  ColumnView<double> border = {};
  Index border_columns = 0;

  Index last_column = 0;  // that the pivot rows have reached
  Index first_zero = 0;   // the first column without a pivot, counting from 1

  Index reach() const { return lower + upper; }

  // The stretches must follow each other, and the room for fill that they reach must have been cleared.
  void eliminate(Range stretch);
};

// Each eliminates as much of the stretch as suits it, and returns the first column that it left.
Index eliminate_in_registers(BandElimination& e, Range stretch);
Index eliminate_by_panels(BandElimination& e, Range stretch);

// Applies the exchanges and multipliers of a stretch of columns to x, which has `rows` entries.
void forward_sweep(ColumnView<const double> l, Index lower, const Index* pivots, Range stretch, Index rows, double* x);

// Back substitution with a stretch of columns of U, which have `height` entries above the diagonal.
void backward_sweep(ColumnView<const double> u, Index height, Range stretch, double* x);

// The height that the exchanges have given to a stretch of columns of U: from `upper` to lower + upper.
Index height_of_u(Index lower, Index upper, const Index* pivots, Range stretch);

}  // namespace keel
