#pragma once

#include <map>

#include "methods/gmg/plane_transfer.hpp"
#include "methods/gmg/sources.hpp"

namespace keel::gmg {

// An entry of a small sparse matrix that the cycle applies.
struct Entry {
  Index row, column;
  float value;
};

// The sparse part of a coarsening: the rows of the interpolation P for the listed cells, which are those with links
// and those adrift, and their share of P' A P. The cells adrift become extras of the next level.
class ListedRows {
 public:
  // Collective. `listed` comes with the edge points adrift, and is completed and numbered here.
  ListedRows(const LevelMatrix& a, const PlaneTransfer& plane, SlotSet& listed);

  const Layout& coarse_layout() const { return coarse_; }

  // Collective: adds what the planes left out of P' A P, and closes the matrix.
  void finish_galerkin_product(LevelMatrix& coarse);

  // Appends the weights of a listed slot, or of a link's far end, as the given row.
  void append_row(Index slot, Index row, const Layout& coarse, Array<Entry>& entries) const;

 private:
  // Columns of P are the owned slots of the next level, then the ground, then slots of other ranks as they turn up.
  Index ground() const { return coarse_.owned(); }
  Index column_count() const { return ground() + 1 + length(foreign_ids_); }
  Index column_of(Global id);
  Global id_of(Index column) const;

  Layout list_and_promote(SlotSet& listed);
  void find_touched();
  void make_row(Index slot);
  void add_row_of(Index slot, double factor);
  void add_term(Index column, double weight);
  void send_rows(FunctionRef<bool(Index slot)> is_new);
  Csr product_with_listed_couplings(const SlotSet& columns) const;

  const LevelMatrix& a_;
  const PlaneTransfer& plane_;
  const SlotSet& listed_;
  SlotSet promoted_, touched_;  // touched: the listed slots and their neighbours
  Sources sources_;
  Layout coarse_;

  Array<Range> row_;  // of each touched slot, in terms_
  Csr terms_;         // one row after another, as they are made
  std::map<Global, Index> foreign_columns_;
  Array<Global> foreign_ids_;
  Array<Index> place_in_row_;  // of each column's term; stale if in an earlier row
};

}  // namespace keel::gmg
