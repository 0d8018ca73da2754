#pragma once

#include "algebra/graph/separator.hpp"

namespace keel {

// Two sides, and the weight of the edges between them. Empty edge weights are all 1.
struct EdgeCut {
  Array<Separation::Side> side;
  std::array<Global, 2> weight{};
  Global cut = 0;

  double cost(const Balance& balance) const { return balance.cost({weight[0], weight[1], 0}, cut); }
};

// Grows the left side from a seed, taking next the vertex that adds least to the cut, and stops where that is best.
EdgeCut grow_edge_cut(const Graph& graph, std::span<const Index> edge_weight, const Balance& balance, Index seed);

// Improves a cut by Fiduccia-Mattheyses moves.
void refine_edge_cut(const Graph& graph, std::span<const Index> edge_weight, const Balance& balance, EdgeCut& cut);

// A separator near the cut: the border of the heavier side, refined.
Separation separator_along(const Graph& graph, const Balance& balance, EdgeCut cut);

}  // namespace keel
