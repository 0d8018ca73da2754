// The smallest separator within a band, by Menger's theorem: it has one vertex on each of the most disjoint paths
// across the band. Local moves cannot straighten a long separator, and this does.
#include <utility>

#include "algebra/graph/separator.hpp"

namespace keel {
namespace {

using Side = Separation::Side;

// Each vertex of the band is split into an entry and an exit, which one path may join (Ford and Fulkerson).
class DisjointPaths {
 public:
  // Paths lead from the vertices that touch the rest of side `from` to those that touch the rest of the other side.
  DisjointPaths(const Graph& whole, std::span<const Side> side, std::span<const Index> band, Side from)
      : is_end_(band.size()), before_(band.size(), none), parent_(2 * band.size()), is_done_(band.size()) {
    Array<Index> scratch(whole.vertices(), -1);
    graph_ = subgraph(whole, band, scratch);
    for (const Index v : band) scratch[v] = 0;
    for (Index k = 0; k < length(band); ++k) {
      bool is_start = false;
      for (const Index u : whole.neighbours(band[k])) {
        if (scratch[u] < 0 && side[u] == from) is_start = true;
        if (scratch[u] < 0 && side[u] != from) is_end_[k] = 1;
      }
      if (is_start) starts_.push_back(k);
    }
    while (add_paths()) continue;
  }

  // Of the smallest separators, this is the one nearest to the starts.
  Side side_of(Index k, Side from, Side to) const {
    return parent_[exit_of(k)] != none ? from : parent_[entry_of(k)] != none ? Side::separator : to;
  }

 private:
  static constexpr Index none = -1, outside = -2;
  static Index entry_of(Index v) { return 2 * v; }
  static Index exit_of(Index v) { return 2 * v + 1; }

  // Grows a breadth-first tree from each start through what the paths leave free, and adds a path for each tree that
  // gets across. The trees are disjoint, so their paths do not disturb each other.
  bool add_paths() {
    std::ranges::fill(parent_, none);
    queue_.clear();
    for (const Index v : starts_) {
      is_done_[v] = 0;
      reach(entry_of(v), outside, v);
    }
    bool has_added = false;
    for (std::size_t next = 0; next < queue_.size(); ++next) {
      const auto [node, root] = queue_[next];
      const Index v = node / 2;
      if (is_done_[root] != 0) continue;
      if (node == entry_of(v)) {
        if (before_[v] != outside) reach(exit_of(before_[v] == none ? v : before_[v]), node, root);
      } else if (is_end_[v] != 0) {
        add_path(node);
        is_done_[root] = 1;
        has_added = true;
      } else {
        for (const Index u : graph_.neighbours(v)) reach(entry_of(u), node, root);
        reach(entry_of(v), node, root);
      }
    }
    return has_added;
  }

  void reach(Index node, Index parent, Index root) {
    if (parent_[node] != none) return;
    parent_[node] = parent;
    queue_.push_back({node, root});
  }

  void add_path(Index node) {
    for (; node != outside; node = parent_[node]) {
      const Index v = node / 2, parent = parent_[node];
      if (node == entry_of(v)) before_[v] = parent == outside ? outside : parent == exit_of(v) ? none : parent / 2;
    }
  }

  struct Reached {
    Index node, root;
  };

  Graph graph_;
  std::vector<Index> starts_;
  Array<std::uint8_t> is_end_;
  Array<Index> before_;          // each vertex on its path
  Array<Index> parent_;          // of each entry and exit in the trees
  Array<std::uint8_t> is_done_;  // by root
  Array<Reached> queue_;
};

// The separator and the vertices nearest to it. Those of a side weigh at most the given share of it.
Array<Index> band_around(const Graph& graph, const Separation& separation, double share) {
  Array<Index> band;
  Array<std::uint8_t> is_taken(graph.vertices());
  for (Index v = 0; v < graph.vertices(); ++v) {
    if (separation.side[v] == Side::separator) is_taken[band.emplace_back(v)] = 1;
  }
  double room[] = {share * separation.weight[Side::left], share * separation.weight[Side::right]};
  for (Index next = 0; next < length(band); ++next) {
    for (const Index u : graph.neighbours(band[next])) {
      if (is_taken[u] != 0 || graph.weight_of(u) > 1 || --room[separation.side[u]] < 0) continue;
      is_taken[band.emplace_back(u)] = 1;
    }
  }
  return band;
}

}  // namespace

void straighten_separator(const Graph& graph, const Balance& balance, Separation& separation) {
  constexpr double most_of_a_side = 0.4;
  const Array<Index> band = band_around(graph, separation, most_of_a_side);
  const bool is_left_heavier = separation.weight[Side::left] > separation.weight[Side::right];
  const Side from = is_left_heavier ? Side::left : Side::right, to = is_left_heavier ? Side::right : Side::left;
  const DisjointPaths paths(graph, separation.side, band, from);

  std::array<Global, 3> weight = separation.weight;
  for (Index k = 0; k < length(band); ++k) {
    weight[separation.side[band[k]]] -= graph.weight_of(band[k]);
    weight[paths.side_of(k, from, to)] += graph.weight_of(band[k]);
  }
  if (balance.cost(weight) >= balance.cost(separation.weight)) return;
  for (Index k = 0; k < length(band); ++k) separation.side[band[k]] = paths.side_of(k, from, to);
  separation.weight = weight;
}

}  // namespace keel
