#include "algebra/graph/edge_cut.hpp"

#include "algebra/graph/gain_queue.hpp"

namespace keel {
namespace {

// A pass moves each vertex at most once, best first. It goes on uphill for a while, then returns to the best state.
class CutMover {
 public:
  CutMover(const Graph& graph, std::span<const Index> edge_weight, const Balance& balance, EdgeCut& cut)
      : graph_(graph), edge_weight_(edge_weight), balance_(balance), cut_(cut), ties_(graph.vertices()) {
    for (Index v = 0; v < graph.vertices(); ++v) {
      for (Index k = graph.start[v]; k < graph.start[v + 1]; ++k) {
        ties_[v].all += tie(k);
        ties_[v].across += cut.side[graph.neighbour[k]] != cut.side[v] ? tie(k) : 0;
      }
    }
  }

  void grow(Index seed) {
    start_pass();
    move(seed);
    for (Index unreached = 0; cut_.weight[Separation::right] > 0;) {
      while (ties_[unreached].is_locked) ++unreached;
      move(has_offer(Separation::right) ? queues_[Separation::right].take() : unreached);
    }
    return_to_best();
  }

  bool improve() {
    start_pass();
    Index border = 0;
    for (Index v = 0; v < graph_.vertices(); ++v) {
      if (ties_[v].across == 0) continue;
      offer(v);
      ++border;
    }
    const std::size_t patience = std::clamp(border / 2, 10, 200);
    for (int from = next_side(); from >= 0 && moved_.size() < kept_ + patience; from = next_side())
      move(queues_[from].take());
    return_to_best();
    return kept_ > 0;
  }

 private:
  struct Ties {
    Index all = 0, across = 0;
    bool is_locked = false;
  };

  Index tie(Index k) const { return edge_weight_.empty() ? 1 : edge_weight_[k]; }
  Index gain(Index v) const { return ties_[v].across - (ties_[v].all - ties_[v].across); }
  void offer(Index v) { queues_[cut_.side[v]].offer(v, gain(v)); }

  bool has_offer(int side) {
    GainQueue& queue = queues_[side];
    while (!queue.empty() && (ties_[queue.best_vertex()].is_locked || gain(queue.best_vertex()) != queue.best_gain()))
      queue.take();
    return !queue.empty();
  }

  // The side whose best move leaves the lower cost, or -1.
  int next_side() {
    int chosen = -1;
    double least = 0;
    for (const int from : {0, 1}) {
      if (!has_offer(from)) continue;
      const Index v = queues_[from].best_vertex(),
                  to_left = from == Separation::left ? -graph_.weight_of(v) : graph_.weight_of(v);
      const double cost = balance_.cost({cut_.weight[0] + to_left, cut_.weight[1] - to_left, 0}, cut_.cut - gain(v));
      if (chosen >= 0 && cost >= least) continue;
      chosen = from;
      least = cost;
    }
    return chosen;
  }

  void flip(Index v) {
    const Separation::Side to = cut_.side[v] == Separation::left ? Separation::right : Separation::left;
    cut_.cut -= gain(v);
    cut_.weight[cut_.side[v]] -= graph_.weight_of(v);
    cut_.weight[to] += graph_.weight_of(v);
    cut_.side[v] = to;
    ties_[v].across = ties_[v].all - ties_[v].across;
    for (Index k = graph_.start[v]; k < graph_.start[v + 1]; ++k) {
      ties_[graph_.neighbour[k]].across += cut_.side[graph_.neighbour[k]] == to ? -tie(k) : tie(k);
    }
  }

  void move(Index v) {
    flip(v);
    ties_[v].is_locked = true;
    moved_.push_back(v);
    for (const Index u : graph_.neighbours(v)) {
      if (!ties_[u].is_locked && ties_[u].across > 0) offer(u);
    }
    if (const double cost = cut_.cost(balance_); cost < best_) {
      best_ = cost;
      kept_ = moved_.size();
    }
  }

  void start_pass() {
    for (GainQueue& queue : queues_) queue.clear();
    moved_.clear();
    kept_ = 0;
    best_ = cut_.cost(balance_);
  }

  void return_to_best() {
    for (const Index v : moved_) ties_[v].is_locked = false;
    for (std::size_t k = kept_; k < moved_.size(); ++k) flip(moved_[k]);
  }

  const Graph& graph_;
  std::span<const Index> edge_weight_;
  const Balance& balance_;
  EdgeCut& cut_;
  Array<Ties> ties_;
  GainQueue queues_[2];
  std::vector<Index> moved_;
  std::size_t kept_ = 0;
  double best_ = 0;
};

}  // namespace

EdgeCut grow_edge_cut(const Graph& graph, std::span<const Index> edge_weight, const Balance& balance, Index seed) {
  EdgeCut cut{Array<Separation::Side>(graph.vertices(), Separation::right), {0, graph.total_weight()}};
  CutMover(graph, edge_weight, balance, cut).grow(seed);
  return cut;
}

void refine_edge_cut(const Graph& graph, std::span<const Index> edge_weight, const Balance& balance, EdgeCut& cut) {
  constexpr int most_passes = 6;
  CutMover mover(graph, edge_weight, balance, cut);
  for (int pass = 0; pass < most_passes && mover.improve(); ++pass) continue;
}

Separation separator_along(const Graph& graph, const Balance& balance, EdgeCut cut) {
  Separation found{std::move(cut.side), {cut.weight[0], cut.weight[1], 0}};
  const bool is_left = cut.weight[Separation::left] > cut.weight[Separation::right];
  const auto heavier = is_left ? Separation::left : Separation::right,
             lighter = is_left ? Separation::right : Separation::left;
  for (Index v = 0; v < graph.vertices(); ++v) {
    if (found.side[v] != heavier ||
        std::ranges::none_of(graph.neighbours(v), [&](Index u) { return found.side[u] == lighter; }))
      continue;
    found.side[v] = Separation::separator;
    found.weight[heavier] -= graph.weight_of(v);
    found.weight[Separation::separator] += graph.weight_of(v);
  }
  refine_separator(graph, balance, found);
  return found;
}

}  // namespace keel
