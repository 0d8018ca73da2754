#pragma once

#include <array>

#include "graph/graph.hpp"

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

  // Lower is better: the separator's weight against the product of the sides' weights, within the tolerance.
  double cost(const std::array<Global, 3>& weight) const;
};

// A small vertex separator, by the multilevel method of Karypis and Kumar. The result depends on the graph alone.
// A side may be empty where the graph is nearly complete.
Separation find_separator(const Graph& graph, const Balance& balance = {});

// Improves a separation by Fiduccia-Mattheyses moves, in Ashcraft and Liu's form for vertex separators.
void refine_separator(const Graph& graph, const Balance& balance, Separation& separation);

}  // namespace keel
