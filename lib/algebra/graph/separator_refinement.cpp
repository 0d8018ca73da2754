#include "algebra/graph/gain_queue.hpp"
#include "algebra/graph/separator.hpp"

namespace keel {
namespace {

using Side = Separation::Side;

// A pass moves separator vertices to one side, best first, and each pulls its neighbours on the other side into the
// separator. It goes on uphill for a while, then returns to the best state that it saw.
class Refiner {
 public:
  Refiner(const Graph& graph, const Balance& balance, Separation& separation)
      : graph_(graph), balance_(balance), side_(separation.side), weight_(separation.weight), gain_(graph.vertices()) {
    for (Index v = 0; v < graph.vertices(); ++v) {
      if (side_[v] == Side::separator) members_.push_back(v);
    }
  }

  bool improve_towards(Side to) {
    from_ = to == Side::left ? Side::right : Side::left;
    queue_.clear();
    changes_.clear();
    for (const Index v : members_) enter(v);
    const Index patience = std::clamp(length(members_), 8, 200);
    double best = balance_.cost(weight_);
    std::size_t kept = 0;
    for (Index uphill = 0; uphill < patience && !queue_.empty();) {
      const Index v = queue_.take();
      if (side_[v] != Side::separator) continue;  // gains only rise, so an outdated entry comes after the move
      move(v, to);
      ++uphill;
      if (const double cost = balance_.cost(weight_); cost < best) {
        best = cost;
        kept = changes_.size();
        uphill = 0;
      }
    }
    for (; changes_.size() > kept; changes_.pop_back()) put(changes_.back().vertex, changes_.back().was);
    for (const Change& change : changes_) {
      if (change.was == from_) members_.push_back(change.vertex);
    }
    std::erase_if(members_, [&](Index v) { return side_[v] != Side::separator; });
    return kept > 0;
  }

 private:
  struct Change {
    Index vertex;
    Side was;
  };

  void put(Index v, Side side) {
    weight_[side_[v]] -= graph_.weight_of(v);
    weight_[side] += graph_.weight_of(v);
    side_[v] = side;
  }

  void enter(Index v) {
    Index gain = graph_.weight_of(v);
    for (const Index u : graph_.neighbours(v)) gain -= side_[u] == from_ ? graph_.weight_of(u) : 0;
    gain_[v] = gain;
    queue_.offer(v, gain);
  }

  void move(Index v, Side to) {
    changes_.push_back({v, Side::separator});
    put(v, to);
    for (const Index pulled : graph_.neighbours(v)) {
      if (side_[pulled] != from_) continue;
      changes_.push_back({pulled, from_});
      put(pulled, Side::separator);
      enter(pulled);
      for (const Index u : graph_.neighbours(pulled)) {
        if (side_[u] != Side::separator) continue;
        queue_.offer(u, gain_[u] += graph_.weight_of(pulled));
      }
    }
  }

  const Graph& graph_;
  const Balance& balance_;
  Array<Side>& side_;
  std::array<Global, 3>& weight_;
  Side from_ = Side::left;
  Array<Index> gain_;
  std::vector<Index> members_;  // of the separator
  GainQueue queue_;
  std::vector<Change> changes_;
};

}  // namespace

void refine_separator(const Graph& graph, const Balance& balance, Separation& separation) {
  constexpr int most_passes = 12;
  Refiner refiner(graph, balance, separation);
  const auto& weight = separation.weight;
  bool to_left = weight[Side::left] < balance.left_share * (weight[Side::left] + weight[Side::right]);
  for (int pass = 0, failures = 0; pass < most_passes && failures < 2; ++pass, to_left = !to_left) {
    failures = refiner.improve_towards(to_left ? Side::left : Side::right) ? 0 : failures + 1;
  }
}

}  // namespace keel
