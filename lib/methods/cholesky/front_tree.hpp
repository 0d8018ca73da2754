#pragma once

#include "methods/cholesky/cholesky_cost.hpp"

namespace keel::cholesky {

// A subdomain's columns in the order of elimination: its interior, then its border, which it does not eliminate.
struct Elimination {
  Elimination() = default;
  Elimination(Array<Index> columns, Index interior);

  Array<Index> column;    // at each position
  Array<Index> position;  // of each column
  Index interior = 0;

  Index size() const { return length(column); }
  Index border() const { return size() - interior; }
};

// The entries below the diagonal in each column of the factor, without the zeros that fronts add. It stops early, and
// leaves out the later columns, once there are more than `most_entries` in all.
Array<Index> column_counts(const Csr& a, const Elimination& order, double most_entries);

// The symbolic factorisation of the interior: the assembly tree of Duff and Reid's multifrontal method.
// A front eliminates its pivots and updates its rows. Both are ascending positions in the Elimination.
class FrontTree {
 public:
  // It stops early, and is good only for cost(), once the factorisation would need more than `most_bytes`.
  FrontTree(const Csr& a, const Elimination& order, double most_bytes);

  // Fronts are in postorder. The root has no pivots, and its rows are the border.
  Index root() const { return length(fronts_) - 1; }
  std::span<const Index> pivots(Index f) const { return fronts_[f].pivots.of<const Index>(pivots_); }
  std::span<const Index> rows(Index f) const { return std::span(rows_).subspan(fronts_[f].first_row, fronts_[f].rows); }
  // The subtree of f is first_below(f), ..., f.
  Index first_below(Index f) const { return fronts_[f].first_below; }
  Index pivots_in(Range fronts) const {
    return fronts_[fronts.end - 1].pivots.end - fronts_[fronts.begin].pivots.begin;
  }

  // Visits the tops of the subtrees that make up a range of fronts, last first.
  template <class Visit>
  void for_each_top(Range fronts, const Visit& visit) const {
    for (Index f = fronts.end - 1; f >= fronts.begin; f = first_below(f) - 1) visit(f);
  }
  template <class Visit>
  void for_each_child(Index f, const Visit& visit) const {
    for_each_top({first_below(f), f}, visit);
  }

  const Cost& cost() const { return cost_; }

 private:
  struct Front {
    std::size_t first_row;
    Index rows;
    Range pivots;
    Index first_below;
  };
  class Builder;
  friend Array<Index> column_counts(const Csr&, const Elimination&, double);

  Array<Front> fronts_;
  Array<Index> pivots_, rows_;
  Cost cost_;
};

}  // namespace keel::cholesky
