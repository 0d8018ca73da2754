#pragma once

#include "algebra/graph/partition_graph.hpp"
#include "methods/registry/config.hpp"

namespace keel {

inline Option blocks_option() {
  return Option::integer("blocks", "1", 1, 1e6, "Subdomains per rank, found by partitioning the graph of its rows.");
}

// The subdomain of each of this rank's rows, numbered from 0 and below the number of rows.
inline Array<Index> blocks_of_rows(const Csr& rows, const Config& config) {
  const Index blocks = std::min(config.integer("blocks"), rows.rows());
  return blocks > 1 ? partition_graph(graph_of(rows), blocks) : Array<Index>(rows.rows());
}

// Collective: what holds for the local solvers of all ranks, given what holds for this rank's.
inline Operator::Traits common_traits(Communicator& comm, const Operator::Traits& mine) {
  double worst[3] = {mine.symmetric ? 0.0 : 1.0, mine.linear ? 0.0 : 1.0, mine.setup_cost};
  comm.all_reduce(worst, Reduce::max);
  return {worst[0] == 0, worst[1] == 0, worst[2]};
}

// Of an operator that applies both.
inline Operator::Traits joint_traits(const Operator::Traits& p, const Operator::Traits& q) {
  return {p.symmetric && q.symmetric, p.linear && q.linear, std::max(p.setup_cost, q.setup_cost)};
}

}  // namespace keel
