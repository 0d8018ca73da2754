#pragma once

#include "algebra/matrix/column_graph.hpp"

namespace keel::column_mg {

// Two coupled columns, by their global numbers. The top of `to` lies `drop` levels below that of `from`.
struct Adjacency {
  Global from, to;
  Index drop;
  bool operator==(const Adjacency&) const = default;
};

// Collective. Rows do not tell their levels, and columns under an ice shelf do not begin at the first. This lowers each
// column from level 0 so that coupled cells lie level. If no levels can do that, all columns stay at the top.
// `adjacencies` lead from this rank's columns.
std::shared_ptr<const ColumnGraph> aligned_columns(const SharedCommunicator& comm, const Partition& partition,
                                                   Array<Column> columns, std::vector<Adjacency> adjacencies);

}  // namespace keel::column_mg
