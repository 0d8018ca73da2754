#pragma once

#include "algebra/graph/graph.hpp"

namespace keel {

// The part, from 0 to parts - 1, of each vertex, by recursive multilevel bisection. Parts have nearly equal weights
// and short borders. Each bisection gives the lower half of its numbers, rounded down, to one side.
// No part is empty if there are enough vertices. The result depends on the graph alone.
Array<Index> partition_graph(const Graph& graph, Index parts);

}  // namespace keel
