#pragma once

#include "methods/gmg/cell_weights.hpp"
#include "methods/gmg/coarse_columns.hpp"
#include "methods/gmg/regular_transfer.hpp"

namespace keel::gmg {

// Sparse rows of the interpolation P, for the irregular unknowns and their neighbours, ghosts included.
// It lives only during the set-up.
class IrregularRows {
 public:
  // Collective. `regular` must not yet have left out any cell. The extras of `coarse` are those of `a`, in their
  // order, and then the promoted cells.
  IrregularRows(const LevelMatrix& a, const Splitting& splitting, const RegularTransfer& regular,
                const Numbering& coarse);

  const IndexSet& unknowns() const { return unknowns_; }  // those that have rows
  const CoarseColumns& columns() const { return columns_; }
  Index entries() const { return rows_.entries(); }

  // Calls visit(column, weight) for the row of one of unknowns().
  template <class Visit>
  void for_each_weight(Local u, const Visit& visit) const {
    const Range row = row_of_[unknowns_.ordinal(u)];
    for (Index k = row.begin; k < row.end; ++k) visit(rows_.column[k], rows_.value[k]);
  }

 private:
  // A row is a combination of its neighbours' rows from earlier passes.
  enum Pass { coarse_unknowns, edge_cells, middle_cells, pass_count };
  Pass pass_of(Local u) const;

  void make_row(Local u);
  void exchange_rows(Pass pass);

  // These build the row that is being made.
  void add_weight(Column column, double weight);
  void add_row_of(Local u, double factor);
  void add_regular_row_of(Local u, double factor);
  void end_row(Local u);

  const LevelMatrix& a_;
  const Splitting& splitting_;
  const RegularTransfer& regular_;
  IndexSet unknowns_;
  CoarseColumns columns_;

  SparseRows<Column> rows_;  // in the order in which they were made
  Array<Range> row_of_;      // for each of unknowns_, its entries in rows_; empty until it is made
  Array<Index> last_entry_;  // for each column, its latest entry in rows_
  CellWeights cell_;
};

}  // namespace keel::gmg
