#pragma once

#include "methods/cholesky/cholesky_cost.hpp"
#include "methods/cholesky/row_map.hpp"

namespace keel::cholesky {

// The front of a node of the tree: its own unknowns are the pivots, and its border gives the rows.
//
// A separator's front is cut into slices, each with some of the rows and some columns of the triangle. The slices fix
// the order of all sums. A team of ranks holds them, each member a few consecutive ones, which changes no sum.
// A subdomain is one slice at its home.
struct NodeFront {
  Index pivots = 0, rows = 0, slices = 1;
  std::vector<int> team;

  // Which member of the team a rank is, or -1.
  Index member(int rank) const;
  Range slices_of(Index member) const;
  Range rows_in(Range some_slices) const;
  Range rows_of(Index member) const { return rows_in(slices_of(member)); }
  Range triangle_columns_in(Index slice) const;
};

// The symbolic factorisation of the interface, which is all the separators together.
class InterfacePlan {
 public:
  using Borders = std::map<Index, std::vector<Global>>;  // by node, each ascending

  // Collective. It is given the borders of the subdomains that are at home here.
  InterfacePlan(Communicator& comm, const RowMap& map, const HomeRows& rows, Borders borders);

  const RowMap& map() const { return map_; }
  const NodeFront& front(Index node) const { return fronts_[node]; }
  int height() const { return map_.nodes().back().height; }
  // The separators of a height for which this rank is in the team, or in a child's team. They ascend.
  const std::vector<Index>& separators_at(int height) const { return separators_[height]; }

  // A front's lines are its pivots followed by its rows. These are the lines in the parent of a child's rows, for the
  // teams of both.
  std::span<const Index> lines_in_parent(Index child) const { return lines_.at(child); }
  // At a separator's home: the line of one of its own unknowns or of its border.
  Index line_of(Index node, Global number) const;

  // Calls visit(sender, receiver, row, line) for each row of a child's update and each member of the parent's team that
  // needs it: all need the pivots, and each its own rows. Only pairs with this rank in them are visited, and the rows
  // of each pair ascend, as do all that one rank receives.
  template <class Visit>
  void for_each_row_sent(Index child, Index parent, const Visit& visit) const {
    const NodeFront &from = fronts_[child], &to = fronts_[parent];
    for (Index sender = 0; sender < length(from.team); ++sender) {
      for (Index receiver = 0; receiver < length(to.team); ++receiver) {
        if (from.team[sender] != rank_ && to.team[receiver] != rank_) continue;
        const Range held = from.rows_of(sender), needed = to.rows_of(receiver);
        const std::span<const Index> lines = lines_in_parent(child);
        for (Index i = held.begin; i < held.end; ++i) {
          const Index row = lines[i] - to.pivots;
          if (row < 0 || (row >= needed.begin && row < needed.end))
            visit(from.team[sender], to.team[receiver], i, lines[i]);
        }
      }
    }
  }

  // This rank's share of the separators' fronts, and all of them.
  const Cost& own_cost() const { return own_cost_; }
  const Cost& total_cost() const { return total_cost_; }

 private:
  void find_borders(Communicator& comm, const HomeRows& rows, int height);
  void form_teams(Communicator& comm);
  std::vector<int> ranks_below(Index node) const;
  void announce_lines(Communicator& comm);

  const RowMap& map_;
  int rank_;
  Borders borders_;  // of the nodes that are at home here, and until the lines are known of their children
  std::vector<NodeFront> fronts_;
  std::vector<std::vector<Index>> separators_;
  std::map<Index, std::vector<Index>> lines_;
  Cost own_cost_, total_cost_;
};

// Reads lists that have arrived, piece by piece. Senders and receivers walk the tree in the same order and both know
// the length of each piece, so the lists need no headings.
template <class T>
class MessageReader {
 public:
  explicit MessageReader(ByRank<T> mail) : mail_(std::move(mail)) {}

  std::span<const T> next(int from, std::size_t count) {
    return std::span<const T>(mail_[from]).subspan((read_[from] += count) - count, count);
  }

 private:
  ByRank<T> mail_;
  std::map<int, std::size_t> read_;
};

}  // namespace keel::cholesky
