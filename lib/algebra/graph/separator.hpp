#pragma once

#include <algorithm>
#include <array>

#include "algebra/graph/graph.hpp"

namespace keel {

// Two sides with no edge between them, and the vertices that keep them apart.
struct Separation {
  enum Side : std::uint8_t { left, right, separator };

  Array<Side> side;
  std::array<Global, 3> weight{};  // of each Side
};

// How the weight is to be shared.
struct Balance {
  double left_share = 0.5;
  double tolerance = 0.6;  // how far a side may exceed its share, relative to that share

  // Lower is better: what is cut, against the product of the sides' weights, within the tolerance.
  double cost(const std::array<Global, 3>& weight, Global cut) const {
    const auto total = static_cast<double>(weight[0] + weight[1] + weight[2]);
    const double left = weight[0] * (1 - left_share), right = weight[1] * left_share;
    const double excess = std::max(left, right) - (1 + tolerance) * total * left_share * (1 - left_share);
    return excess > 0 ? 1e12 * (total + excess) : (cut + 0.01) / (left * right + 0.01);
  }
  double cost(const std::array<Global, 3>& weight) const { return cost(weight, weight[Separation::separator]); }
};

// A small vertex separator: the better of a breadth-first level and one by the multilevel method of Karypis and Kumar.
// The result depends on the graph alone.
// A side may be empty where the graph is nearly complete.
Separation find_separator(const Graph& graph);

// The multilevel method for two sides with few edges between them, and no separator. Empty edge weights are all 1.
Separation bisect_graph(const Graph& graph, const Balance& balance, std::span<const Index> edge_weight = {});

// Improves a separation by Fiduccia-Mattheyses moves, in Ashcraft and Liu's form for vertex separators.
void refine_separator(const Graph& graph, const Balance& balance, Separation& separation);

// Moves it to the smallest separator nearby, if that is better. Vertices that weigh more than 1 keep their side.
void straighten_separator(const Graph& graph, const Balance& balance, Separation& separation);

}  // namespace keel
