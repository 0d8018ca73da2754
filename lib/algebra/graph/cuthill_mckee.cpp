#include "algebra/graph/cuthill_mckee.hpp"

#include <algorithm>

namespace keel {
namespace {

class LevelSearch {
 public:
  explicit LevelSearch(const Graph& graph) : graph_(graph), level_(graph.vertices(), -1) {
    order_.reserve(graph.vertices());
  }

  void order_component_of(Index root) {
    if (level_[root] >= 0) return;
    const Index begin = length(order_);
    constexpr int most_searches = 8;
    for (Index depth = -1, searches = 1; search_from(root) > depth && searches < most_searches; ++searches) {
      depth = level_[order_.back()];
      root = order_.back();
      for (Index k = length(order_) - 1; k >= begin; --k) {
        if (level_[order_[k]] == depth && has_lower_degree(order_[k], root)) root = order_[k];
        level_[order_[k]] = -1;
      }
      order_.resize(begin);
    }
  }

  Array<Index> reversed_order() const { return {order_.rbegin(), order_.rend()}; }

 private:
  bool has_lower_degree(Index v, Index w) const {
    return std::pair(graph_.degree(v), v) < std::pair(graph_.degree(w), w);
  }

  // Breadth first, taking neighbours by rising degree. Returns the last level.
  Index search_from(Index root) {
    level_[root] = 0;
    order_.push_back(root);
    for (Index next = length(order_) - 1; next < length(order_); ++next) {
      const Index v = order_[next], first_child = length(order_);
      for (const Index w : graph_.neighbours(v)) {
        if (level_[w] >= 0) continue;
        level_[w] = level_[v] + 1;
        order_.push_back(w);
      }
      std::sort(order_.begin() + first_child, order_.end(), [&](Index p, Index q) { return has_lower_degree(p, q); });
    }
    return level_[order_.back()];
  }

  const Graph& graph_;
  Array<Index> level_, order_;
};

}  // namespace

Array<Index> reverse_cuthill_mckee(const Graph& graph) {
  LevelSearch search(graph);
  for (Index v = 0; v < graph.vertices(); ++v) search.order_component_of(v);
  return search.reversed_order();
}

Array<Index> places_in(std::span<const Index> order) {
  Array<Index> place(order.size());
  for (Index k = 0; k < length(order); ++k) place[order[k]] = k;
  return place;
}

Csr permuted(const Csr& a, std::span<const Index> row_order, std::span<const Index> column_place) {
  Csr result;
  result.reserve(a.rows(), a.entries());
  for (const Index i : row_order) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) result.add(column_place[a.column[k]], a.value[k]);
    result.end_row();
  }
  return result;
}

}  // namespace keel
