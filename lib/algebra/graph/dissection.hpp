#pragma once

#include "algebra/graph/graph.hpp"
#include "base/core/function_ref.hpp"

namespace keel {

// Where the rows of a matrix lie on a grid. Entries that join distant cells, as across a cyclic edge, are allowed.
struct GridPlaces {
  struct Place {
    Index i, j;
  };
  Array<Place> of_row;       // empty if there is no grid
  bool has_corners = false;  // cells are coupled to their diagonal neighbours
};

// Puts the given rows of a symmetric matrix in an order of elimination with little fill: George's nested dissection,
// then minimum fill within the smallest pieces. Other rows and ghost columns are taken to be eliminated later.
// The order does not depend on the threads.
void order_by_dissection(const Csr& a, const GridPlaces& places, std::span<Index> rows);

// The same without a grid, for a caller who may give up. It is shown each piece that is about to be cut, with the size
// of its separator, by one thread at a time. Once it returns false, the order is left unfinished.
using CutJudge = FunctionRef<bool(std::span<const Index> piece, Index separator)>;
void order_by_dissection(const Csr& a, std::span<Index> rows, CutJudge goes_on);

// An order for rows whose entries join only adjacent cells, with straight cuts.
void order_by_straight_cuts(const Csr& a, const GridPlaces& places, std::span<Index> rows);

// An order for at most small_piece rows, without dissection.
inline constexpr Index small_piece = 128;
void order_by_minimum_fill(const Csr& a, std::span<Index> rows);

}  // namespace keel
