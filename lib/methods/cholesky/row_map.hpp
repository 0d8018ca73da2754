#pragma once

#include <optional>

#include "algebra/graph/distributed_dissection.hpp"
#include "methods/cholesky/pivot_test.hpp"

namespace keel::cholesky {

// A subdomain or a separator. Unknowns are numbered node by node in postorder, and within a node in the order of their
// keys, so a number depends neither on the ranks nor on the caller's numbering of the rows.
struct TreeNode {
  Global first = 0;  // the number of its first unknown
  Index size = 0;
  Index first_below = 0;  // its subtree is the nodes from this one to itself
  std::array<Index, 2> children{};
  int height = 0;  // 0 for a subdomain, and otherwise more than its children's
  int home = 0;    // the rank that its rows of the matrix and of the vectors go to

  bool is_subdomain() const { return height == 0; }
  Global end() const { return first + size; }
};

// A vector as the homes see it: the caller's own entries, followed by those that come from other ranks.
// An index into the two together is a "source".
template <class Number>
struct HomeVector {
  std::span<Number> own, imported;

  Number& operator[](Index source) const { return source < length(own) ? own[source] : imported[source - length(own)]; }
};

// The tree of separators, which every rank knows, and the way of the rows to their homes and back.
// It is a Selection without the permutation: rows that stay on their rank are never copied, and the sweeps permute.
class RowMap {
 public:
  // Collective. It adds the keys of the imported rows to `keys`.
  RowMap(const DistributedCsr& a, Array<Global>& keys);

  std::span<const TreeNode> nodes() const { return nodes_; }
  // Of the unknowns of a node that is at home here, in their order.
  std::span<const Index> sources_of(Index node) const {
    return std::span(sources_).subspan(first_source_.at(node), nodes_[node].size);
  }
  Index own_rows() const { return own_rows_; }
  Index rows_at_home() const { return length(sources_); }
  // The row of this rank that has the given number, or -1.
  Index row_numbered(Global number) const;

  // Collective. The solution is written into room_for(x), and then sent back.
  HomeVector<const double> import(ConstVector b) { return {b, route_ ? route_->fetch<double>(b) : ConstVector()}; }
  HomeVector<double> room_for(Vector x) { return {x, exported_}; }
  void send_back(Vector x);

 private:
  friend class HomeRows;

  void choose_homes(Communicator& comm, std::span<const Index> node_of_row);
  void plan_route(const DistributedCsr& a, Array<Index>& node_of_source, Array<Global>& keys);
  void number_unknowns(const DistributedCsr& a, std::span<const Index> node_of_source, std::span<const Global> keys);

  Index own_rows_;
  std::vector<TreeNode> nodes_;
  std::optional<Halo> route_;  // absent if no row changes its rank
  Array<Index> sources_;
  std::map<Index, Index> first_source_;  // by node
  Array<Global> number_;                 // of each local column of the matrix
  Array<double> exported_;
};

// The rows of the matrix at their homes, with the numbers of the unknowns as their columns.
class HomeRows {
 public:
  // Collective.
  HomeRows(const RowMap& map, const DistributedCsr& a);

  // Calls visit(number, value).
  template <class Visit>
  void for_each_entry(Index source, const Visit& visit) const {
    if (source < own_.rows()) {
      for (Index k = own_.start[source]; k < own_.start[source + 1]; ++k) visit(number_[own_.column[k]], own_.value[k]);
    } else {
      const Range row = imported_.row(source - own_.rows());
      for (Index k = row.begin; k < row.end; ++k) visit(imported_.column[k], imported_.value[k]);
    }
  }

  Global entries_in(std::span<const Index> sources) const;
  // The unknowns from the given number on that some rows refer to, in ascending order.
  std::vector<Global> later_unknowns(std::span<const Index> sources, Global first) const;
  // The probes' entries for the row of the given unknown.
  std::array<double, probes> probes_of(Index source, Global number, const PivotTest& test) const;

 private:
  const Csr& own_;
  std::span<const Global> number_;
  GlobalRows imported_;
};

}  // namespace keel::cholesky
