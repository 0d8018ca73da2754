#pragma once

#include "algebra/matrix/csr.hpp"

namespace keel {

// An undirected graph on one rank: each edge is listed at both ends, and there are no loops.
struct Graph {
  Array<Index> start{0};
  Array<Index> neighbour;
  Array<Index> weight;  // of each vertex; empty if all are 1

  Index vertices() const { return length(start) - 1; }
  Index degree(Index v) const { return start[v + 1] - start[v]; }
  Index weight_of(Index v) const { return weight.empty() ? 1 : weight[v]; }
  Global total_weight() const;
  std::span<const Index> neighbours(Index v) const {
    return {neighbour.data() + start[v], neighbour.data() + start[v + 1]};
  }
};

// The pattern of A + A^T. Columns from a.rows() on, which are ghosts, are left out.
Graph graph_of(const Csr& a);

// The graph on the given vertices, numbered in their order. `scratch` holds -1 for every vertex, before and after.
Graph subgraph(const Graph& graph, std::span<const Index> vertices, std::span<Index> scratch);

// The vertices grouped by connected component, each in breadth-first order from its lowest vertex.
struct Components {
  Array<Index> vertices;
  std::vector<Range> ranges;
};
Components connected_components(const Graph& graph);

}  // namespace keel
