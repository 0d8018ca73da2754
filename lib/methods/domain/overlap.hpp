#pragma once

#include "algebra/graph/independent_set.hpp"
#include "algebra/matrix/selection.hpp"

namespace keel {

// This rank's rows, and those that some steps through the graph of the matrix lead to, in ascending order.
struct OverlappedRows {
  Selection selection;
  Csr matrix;            // A on these rows and columns
  Range own;             // this rank's among them
  Array<Global> beyond;  // the other columns that they refer to
};

// Collective.
OverlappedRows overlapped_rows(const DistributedCsr& a, int layers);

// Collective: ranks of one colour share no row, and no entry joins their rows.
RankColour colour_overlapping_ranks(const Matrix& a, const OverlappedRows& rows);

// The rows of `a` that up to `layers` steps lead to from the given ones, in ascending order, and the matrix on them.
// `scratch` holds -1 for every row, before and after.
Csr grow_subdomain(const Csr& a, Array<Index>& rows, int layers, std::span<Index> scratch);

}  // namespace keel
