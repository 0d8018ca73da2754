#pragma once

#include "algebra/matrix/matrix.hpp"

namespace keel {

// No entry of the matrix joins two rows of one colour, on this rank or between ranks.
struct Colouring {
  Array<Index> colour;  // of each of this rank's rows
  Index count = 0;      // over all ranks
};

// Collective. The graph is the pattern of a symmetric matrix. Its vertices are coloured greedily, breadth first.
Colouring colour_graph(const DistributedCsr& graph);

// Collective. A 5-point stencil gets red and black by the parity of i + j, and a 9-point one four colours, where the
// edges of the grid allow it. Any other matrix is coloured greedily, breadth first, which gives a bipartite graph on
// one rank two colours. `entries` are those of `a`.
Colouring colour_rows(const Matrix& a, const DistributedCsr& entries);

}  // namespace keel
