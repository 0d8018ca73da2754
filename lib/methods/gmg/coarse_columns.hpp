#pragma once

#include <map>

#include "methods/gmg/numbering.hpp"

namespace keel::gmg {

// An unknown beside those of the levels, whose value is always zero. A row sum is a coupling to it, and with its
// weight every row of P adds up to 1. The coarse row sums thus come out of P' A P as couplings, without cancellation.
inline constexpr Id dirichlet_node{-1};

// A column of P, as this rank numbers them while the next level's ghosts are still unknown.
enum class Column : Index {};

// The columns are the next level's owned unknowns, then the Dirichlet node, then other ranks' unknowns as they turn up.
class CoarseColumns {
 public:
  explicit CoarseColumns(const Numbering& coarse) : coarse_(coarse) {}

  const Numbering& numbering() const { return coarse_; }
  Index count() const { return coarse_.owned() + 1 + length(foreign_); }
  const Array<Id>& foreign() const { return foreign_; }

  static Column of_owned(Local u) { return Column{u}; }
  Column dirichlet() const { return Column{coarse_.owned()}; }

  // An unknown of another rank gets a new column if it has none.
  Column of(Id id) {
    if (id == dirichlet_node) return dirichlet();
    if (coarse_.owns(id)) return of_owned(coarse_.local_of(id));
    const auto [known, is_new] = foreign_columns_.try_emplace(id, Column{count()});
    if (is_new) foreign_.push_back(id);
    return known->second;
  }

  Id id_of(Column column) const {
    const auto number = static_cast<Index>(column);
    if (column == dirichlet()) return dirichlet_node;
    return column < dirichlet() ? coarse_.id_of(number) : foreign_[number - coarse_.owned() - 1];
  }

 private:
  const Numbering& coarse_;
  Array<Id> foreign_;
  std::map<Id, Column> foreign_columns_;
};

// An entry of P or of P' A P, on its way to another rank.
struct SentEntry {
  Id row, column;
  double value;
};

}  // namespace keel::gmg
