#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "algebra/matrix/csr.hpp"

namespace keel::cholesky {

// A pivot is z^T A z for a vector z that is 1 in its row, so rounding perturbs it by eps z^T diag(A) z, which may be
// far more than eps times its own diagonal entry. To estimate that scale, random vectors sqrt(diag(A)) r are
// eliminated along with the matrix, as extra rows of each front: their mean square at the pivot is the scale.
inline constexpr Index probes = 4;
std::array<double, probes> probe_entries(Global unknown, double row_scale);

// What the test needs to know of a row of the matrix.
struct RowSizes {
  double diagonal = 0, largest_other = 0;

  RowSizes() = default;
  RowSizes(const Csr& a, Index row) {
    for (Index k = a.start[row]; k < a.start[row + 1]; ++k) add(a.column[k] == row, a.value[k]);
  }
  void add(bool is_diagonal, double value) {
    diagonal = is_diagonal ? value : diagonal;
    largest_other = std::max(largest_other, is_diagonal ? 0 : std::abs(value));
  }
};

// Judges pivots against their scale. One that is zero or bad is dropped: its unknown is held at zero.
struct PivotTest {
  static constexpr Global none = std::numeric_limits<Global>::max();

  double zero_above = 0, zero_below = 0;  // a pivot from -zero_below to zero_above times its scale is zero
  // In a coarse matrix a whole basin may have become one row of mere rounding. Such a row is judged against this.
  double lone_row_scale = 0;

  bool met_zero = false;
  Global bad_unknown = none;  // the number of the first whose pivot was negative or not finite
  double bad_pivot = 0;

  // The size of a row's diagonal entry, or lone_row_scale if that is not positive or stands alone.
  double row_scale(const RowSizes& row) const;
  // Whether the diagonal entry alone shows that the matrix is not semidefinite.
  bool rules_out(const RowSizes& row) const;

  void merge(const PivotTest& other);
};

}  // namespace keel::cholesky
