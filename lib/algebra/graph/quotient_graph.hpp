#pragma once

#include "algebra/graph/graph.hpp"
#include "algebra/matrix/distributed_csr.hpp"
#include "base/core/function_ref.hpp"

namespace keel {

// The rows of a distributed matrix that have the same label within one piece. No entry joins two pieces.
struct RowGroup {
  static constexpr Index no_piece = -1;

  Index piece = no_piece;
  std::uint32_t label = 0;

  bool operator==(const RowGroup&) const = default;
};

// A piece with each group drawn together into one vertex. Vertices are in the order of their labels and weigh their
// rows, and an edge weighs the rows along it, which a separator there would take. Nothing in it depends on the ranks or
// on the numbers of the rows.
struct QuotientGraph {
  Array<std::uint32_t> label;
  Graph graph;
  Array<Index> edge_weight;
};

// Collective: assembles the quotient graph of each piece on one rank, a different one for each if there are enough.
// There `mark` gives each vertex a mark, on any thread. The result is the mark of each row's group, or 0 outside the
// pieces. `group` covers the ghosts too.
using Mark = std::uint8_t;
Array<Mark> mark_groups(const DistributedCsr& a, std::span<const RowGroup> group, Index pieces,
                        FunctionRef<Array<Mark>(const QuotientGraph&)> mark);

}  // namespace keel
