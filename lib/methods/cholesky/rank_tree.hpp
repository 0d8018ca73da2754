#pragma once

#include "algebra/matrix/distributed_csr.hpp"

namespace keel::cholesky {

// The top of the dissection: the ranks that hold rows, lined up so that halving the line again and again cuts few
// entries. A node of the tree is a range of seats in that line. Level 0 has single ranks, and the last level all.
class RankTree {
 public:
  // Collective.
  explicit RankTree(const DistributedCsr& a);

  int levels() const { return levels_; }
  Index seats() const { return length(line_); }
  int rank_in(Index seat) const { return line_[seat]; }
  Index seat_of(int rank) const { return seat_[rank]; }  // -1 for an empty rank

  Range node(int level, Index seat) const;
  // The lowest level at which two seats share a node.
  int meeting_level(Index seat, Index other) const;

  static Index middle(Range node) { return node.begin + node.size() / 2; }

 private:
  std::vector<int> line_;
  std::vector<Index> seat_;
  int levels_ = 0;
};

}  // namespace keel::cholesky
