#pragma once

#include <array>

#include "algebra/matrix/csr.hpp"

namespace keel::cholesky {

// A pivot is z^T A z for a vector z that is 1 in its row, so rounding perturbs it by eps z^T diag(A) z, which may be
// far more than eps times its own diagonal entry. To estimate that scale, random vectors sqrt(diag(A)) r are
// eliminated along with the matrix, as extra rows of each front: their mean square at the pivot is the scale.
inline constexpr Index probes = 4;
std::array<double, probes> probe_entries(Global row, double row_scale);

// Judges pivots against their scale. One that is zero or bad is dropped: its unknown is held at zero.
struct PivotTest {
  double zero_above = 0, zero_below = 0;  // a pivot from -zero_below to zero_above times its scale is zero
  // In a coarse matrix a whole basin may have become one row of mere rounding. Such a row is judged against this.
  double stray_scale = 0;

  Global zeros = 0;
  Global bad_row = -1;  // the first that was negative or not finite
  double bad_pivot = 0;

  // The size of a row's diagonal entry, or stray_scale if that is not positive or stands alone.
  double row_scale(const Csr& a, Index row) const;
  // Whether the diagonal entry alone shows that the matrix is not semidefinite.
  bool rules_out(const Csr& a, Index row) const;

  void merge(const PivotTest& other);
};

}  // namespace keel::cholesky
