#include "methods/amg/splitting.hpp"

#include "base/core/hash.hpp"
#include "base/core/threads.hpp"

namespace keel::amg {
namespace {

std::span<const Index> columns_of(const Csr& graph, Index i) { return graph.row(i).of<const Index>(graph.column); }

// A priority queue of the rows in a range, for small whole priorities: first in, first out among equals.
class BucketQueue {
 public:
  BucketQueue(Range rows, Index highest) : first_(rows.begin), size_(rows.size()), nodes_(size_ + highest + 1) {
    for (Index head = size_; head < length(nodes_); ++head) nodes_[head] = {head, head, 0};
  }

  void insert(Index row, Index priority) {
    const Index node = row - first_, head = size_ + priority, last = nodes_[head].previous;
    nodes_[node] = {last, head, priority};
    nodes_[last].next = nodes_[head].previous = node;
    top_ = std::max(top_, priority);
  }
  void remove(Index row) {
    const Node node = nodes_[row - first_];
    nodes_[node.previous].next = node.next;
    nodes_[node.next].previous = node.previous;
  }
  void change(Index row, Index by) {
    remove(row);
    insert(row, nodes_[row - first_].priority + by);
  }
  // The first row of the highest positive priority, or -1.
  Index front() {
    while (top_ > 0 && nodes_[size_ + top_].next >= size_) --top_;
    return top_ > 0 ? first_ + nodes_[size_ + top_].next : -1;
  }

 private:
  struct Node {
    Index previous, next, priority;
  };

  Index first_, size_, top_ = 0;
  Array<Node> nodes_;  // the rows, then the head of each priority's ring
};

// Ruge and Stueben's first pass, within one range of rows. Only coarse rows that depend on nothing outside the range
// keep their role.
void choose_greedily(const Csr& strong, const Csr& dependants, Range rows, std::span<Role> role) {
  const auto is_inside = [&](Index j) { return j >= rows.begin && j < rows.end; };
  const auto is_open = [&](Index j) { return is_inside(j) && role[j] == Role::undecided; };
  const Array<Role> before(role.begin() + rows.begin, role.begin() + rows.end);
  Index most = 0;
  for (Index i = rows.begin; i < rows.end; ++i) most = std::max(most, dependants.row(i).size());
  BucketQueue queue(rows, 2 * most);
  for (Index i = rows.begin; i < rows.end; ++i) {
    if (is_open(i)) queue.insert(i, dependants.row(i).size());
  }
  const auto decide = [&](Index i, Role chosen) {
    role[i] = chosen;
    queue.remove(i);
  };
  const auto change_needed = [&](Index i, Index by) {
    for (const Index j : columns_of(strong, i)) {
      if (is_open(j)) queue.change(j, by);
    }
  };
  for (Index i = queue.front(); i >= 0; i = queue.front()) {
    decide(i, Role::coarse);
    for (const Index j : columns_of(dependants, i)) {
      if (!is_open(j)) continue;
      decide(j, Role::fine);
      change_needed(j, +1);
    }
    change_needed(i, -1);
  }
  for (Index i = rows.begin; i < rows.end; ++i) {
    const std::span<const Index> needed = columns_of(strong, i);
    const bool stays = role[i] == Role::coarse && std::all_of(needed.begin(), needed.end(), is_inside);
    if (!stays) role[i] = before[i - rows.begin];
  }
}

// The number of a row's dependants, with a hash of its key to break ties.
Array<std::uint64_t> influences(const DistributedCsr& strong, Halo& halo, std::span<const Global> keys) {
  constexpr int hash_width = 48;
  Array<std::uint64_t> weight(strong.local_columns());
  for (const Index j : strong.local.column) ++weight[j];
  halo.add_to_owners<std::uint64_t>(std::span(weight).subspan(keys.size()), weight);
  for (Index i = 0; i < length(keys); ++i) {
    if (weight[i] == 0) continue;
    weight[i] = std::min<std::uint64_t>(weight[i], 0xffff) << hash_width | hash_bits(keys[i]) >> (64 - hash_width);
  }
  halo.fill_ghosts<std::uint64_t>(weight);
  return weight;
}

// Rounds in which rows that depend on a coarse one turn fine, and those that outweigh all open neighbours coarse.
void choose_independently(const DistributedCsr& strong, Halo& halo, std::span<const std::uint64_t> weight,
                          std::span<Role> role) {
  const Index n = strong.local.rows();
  Array<Index> open(n);
  std::iota(open.begin(), open.end(), 0);
  Array<std::uint8_t> beaten;
  for (;;) {
    halo.fill_ghosts(role);
    for (const Index i : open) {
      const std::span<const Index> needed = columns_of(strong.local, i);
      const auto is_coarse = [&](Index j) { return role[j] == Role::coarse; };
      if (role[i] == Role::undecided && std::any_of(needed.begin(), needed.end(), is_coarse)) role[i] = Role::fine;
    }
    std::erase_if(open, [&](Index i) { return role[i] != Role::undecided; });
    halo.fill_ghosts(role);
    if (!strong.comm->any(!open.empty())) return;

    beaten.assign(role.size(), 0);
    for (const Index i : open) {
      for (const Index j : columns_of(strong.local, i)) {
        if (role[j] == Role::undecided && weight[i] != weight[j]) beaten[weight[i] < weight[j] ? i : j] = 1;
      }
    }
    halo.return_to_owners<std::uint8_t>(std::span(beaten).subspan(n), beaten,
                                        [](auto& own, auto other) { own |= other; });
    for (const Index i : open) {
      if (beaten[i] == 0) role[i] = Role::coarse;
    }
  }
}

}  // namespace

Array<Role> split(const DistributedCsr& strong, Halo& halo, std::span<const Global> keys, bool hybrid, Role loners) {
  const Index n = strong.local.rows();
  const Array<std::uint64_t> weight = influences(strong, halo, keys);
  Array<Role> role(strong.local_columns());
  for (Index i = 0; i < n; ++i) {
    role[i] = strong.local.row(i).size() == 0 ? loners : weight[i] == 0 ? Role::fine : Role::undecided;
  }
  if (hybrid) {
    const Csr dependants = transpose(strong.local, strong.local_columns());
    parallel_ranges(n, [&](Range rows, int) { choose_greedily(strong.local, dependants, rows, role); });
  }
  choose_independently(strong, halo, weight, role);
  return role;
}

}  // namespace keel::amg
