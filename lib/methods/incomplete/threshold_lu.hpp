#pragma once

#include <limits>

#include "methods/incomplete/lu_factors.hpp"

namespace keel {

// The defaults drop nothing, and so give a complete factorisation.
struct ThresholdRule {
  double drop = 0;                                 // entries below this fraction of the 2-norm of their row of A go
  Index fill = std::numeric_limits<Index>::max();  // the most that stay in a row of L, and in one of U
  double pivot =
      0;  // columns are exchanged if the diagonal entry is below this fraction of the largest in its row of U
  Global most_entries = std::numeric_limits<Global>::max();  // larger factors are refused
  // Whether a row that nearly cancels waits until all others are done. If it depends on earlier rows, as in a singular
  // matrix, it would otherwise use up a column in which a later row needs its pivot.
  bool postpones = false;
};

// The factors of A with its rows in the order `rows` and its columns in the order `columns`. A row that was postponed
// leaves an empty step behind, so there may be more steps than rows. The later step of a column is the one that counts.
struct PivotedFactors {
  LuFactors lu;
  Array<Index> rows, columns;

  // x = M^-1 b, for b in the order `rows`. `work` may be b.
  void solve(ConstVector b, Vector x, Vector work) const;
};

// Saad's ILUT and ILUTP. Ghost columns are left out. `pivots` is asked only where columns may not be exchanged.
PivotedFactors factor_with_threshold(const Csr& a, const ThresholdRule& rule, const PivotRule& pivots);

}  // namespace keel
