#pragma once

#include "algebra/graph/graph.hpp"

namespace keel {

// The vertices in reverse Cuthill-McKee order, which keeps neighbours close together. Each component starts from a
// pseudo-peripheral vertex, found as George and Liu do.
Array<Index> reverse_cuthill_mckee(const Graph& graph);

// The place of each vertex in an order.
Array<Index> places_in(std::span<const Index> order);

// Row k of the result is row row_order[k] of `a`, and column j becomes column_place[j]. Rows are left unsorted.
Csr permuted(const Csr& a, std::span<const Index> row_order, std::span<const Index> column_place);

}  // namespace keel
