#pragma once

#include "methods/cholesky/front_tree.hpp"
#include "methods/cholesky/rank_tree.hpp"

namespace keel::cholesky {

// The front of a node of the RankTree. The first ranks of the node work on it as a team: each has all the pivots
// and a range of the rows.
struct SharedFront {
  // An unknown's level and then its global row, so that keys ascend in the order of elimination.
  static constexpr int row_bits = 56;
  static Global key(Global level, Global row) { return level << row_bits | row; }
  static Global row_of(Global key) { return key % (Global{1} << row_bits); }

  std::vector<Global> keys;  // of the pivots, then of the rows
  Index pivots = 0;
  Range team;  // seats

  Index rows() const { return length(keys) - pivots; }
  bool has_member(Index seat) const { return seat >= team.begin && seat < team.end; }
  Range rows_of(Index seat) const;
  Range triangle_columns_of(Index seat) const;
};

// The symbolic factorisation across ranks. Of each entry that joins two ranks, one end goes to the interface, to be
// eliminated no earlier than at the node where those ranks meet.
class InterfacePlan {
 public:
  // Collective. Only the first rank of a node learns its front.
  explicit InterfacePlan(const DistributedCsr& a);

  // Collective: tells each front to its team and to those of its children.
  void announce_fronts();

  const RankTree& tree() const { return tree_; }
  Index seat() const { return seat_; }
  // Of this rank's node, or empty if this rank has nothing to do with it. At level 0 the rows are its interface.
  const SharedFront& front(int level) const { return fronts_[level]; }

  // This rank's share of the fronts that it leads, and the whole of all fronts.
  const Cost& own_cost() const { return own_cost_; }
  const Cost& total_cost() const { return total_cost_; }

  Elimination order;  // its interior is still in the order of the rows

 private:
  Array<Global> find_keys(const DistributedCsr& a) const;
  void find_interface(const DistributedCsr& a);
  void merge_fronts(int level);

  Communicator& comm_;
  RankTree tree_;
  Index seat_;
  std::vector<SharedFront> fronts_;
  std::vector<Range> second_teams_;  // by level: the team of the child that this rank does not lead
  Cost own_cost_, total_cost_;
};

}  // namespace keel::cholesky
