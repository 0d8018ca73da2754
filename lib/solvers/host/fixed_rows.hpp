#pragma once

#include "algebra/matrix/row_sums.hpp"
#include "solvers/host/paired_entries.hpp"

namespace keel {

// The rows that fix their own unknown: identity rows, penalty rows and rows without couplings. They are solved for
// first, their columns go to the right-hand side, and what couplings they have are substituted back at the end.
// All calls but the accessors are collective.
class FixedRows {
 public:
  // Finds them in the present values. `diagonal` is the matrix's; it gets 0 in their places, and the ghosts appended.
  FixedRows(PairedEntries& entries, const RowSums& sums, Array<double>& diagonal);

  std::span<const Index> rows() const { return rows_; }
  // Over all ranks.
  Global count() const { return count_; }
  Global penalty_count() const { return penalty_count_; }

  // Solves the fixed rows for `gain` times r, and takes their columns, with each row's factor, from `rest`.
  void eliminate(ConstVector r, double gain, ConstVector factor, Vector rest);
  // Puts their unknowns into the solution for the rest.
  void substitute(Vector x);

 private:
  struct Entry {
    Index row, column;
    double value;
  };

  void collect_entries(const PairedEntries& entries, ConstVector diagonal);

  Halo& halo_;
  Array<Index> rows_;
  Array<double> inverse_diagonal_;  // of those
  // In the order of their keys, which is the order of the sums.
  std::vector<Entry> in_columns_, in_rows_;
  Array<double> solution_;  // of the fixed rows, in a vector with ghosts
  Global count_ = 0, penalty_count_ = 0;
  bool any_in_columns_ = false;
};

}  // namespace keel
