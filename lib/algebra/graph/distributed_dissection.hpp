#pragma once

#include <array>

#include "algebra/matrix/distributed_csr.hpp"

namespace keel {

// The top of a nested dissection. A node is a separator with two children, or a subdomain, which has none.
struct Dissection {
  static constexpr Index none = -1;
  struct Node {
    Global rows = 0;  // its own, without those below it
    std::array<Index, 2> children = {none, none};
  };

  std::vector<Node> nodes;  // in postorder, and the same on every rank
  Array<Index> node_of_row;
};

inline Global rows_in_all(const DistributedCsr& a) { return a.rows.total() - a.rows.first_of(0); }

// Collective: cuts the graph of a square matrix until no subdomain that can be cut has more than the given rows.
// The rows stay where they are, and the result depends only on the graph and on the rows' keys.
Dissection dissect_across_ranks(const DistributedCsr& a, std::span<const Global> keys, Global largest_subdomain);

}  // namespace keel
