#include "methods/cholesky/rank_tree.hpp"

#include <bit>
#include <queue>

namespace keel::cholesky {
namespace {

// How many unknowns of another rank a rank's rows refer to.
struct Border {
  int rank;
  Index length;
};

// Recursive bisection of the graph of ranks, by greedy growing from several seeds.
class RankBisector {
 public:
  RankBisector(const Mail<Border>& reported, int ranks) : borders_(ranks), state_(ranks, outside), gain_(ranks) {
    for (const auto& [rank, borders] : reported) {
      for (const Border border : borders) {
        borders_[rank].push_back(border);
        borders_[border.rank].push_back({rank, border.length});
      }
    }
  }

  void line_up(std::span<int> ranks) {
    constexpr Index most_seeds = 24;
    const Index count = length(ranks), half = RankTree::middle({0, count});
    if (count <= 2) return;
    std::vector<int> best(ranks.begin(), ranks.begin() + half);
    Global shortest = cut_length(ranks, best);
    for (Index s = 0, seeds = std::min(count, most_seeds); s < seeds; ++s) {
      std::vector<int> grown = grow(ranks, ranks[Global{s} * (count - 1) / (seeds - 1)], half);
      if (const Global cut = cut_length(ranks, grown); cut < shortest) {
        shortest = cut;
        best = std::move(grown);
      }
    }
    mark(best, taken);
    std::stable_partition(ranks.begin(), ranks.end(), [&](int rank) { return state_[rank] == taken; });
    mark(ranks, outside);
    line_up(ranks.first(half));
    line_up(ranks.subspan(half));
  }

 private:
  enum State { outside, waiting, taken };

  void mark(std::span<const int> ranks, State state) {
    for (const int rank : ranks) state_[rank] = state;
  }

  Global border_with_waiting(int rank) const {
    Global sum = 0;
    for (const Border border : borders_[rank]) sum += state_[border.rank] == waiting ? border.length : 0;
    return sum;
  }

  Global cut_length(std::span<const int> ranks, std::span<const int> side) {
    mark(ranks, waiting);
    mark(side, taken);
    Global sum = 0;
    for (const int rank : side) sum += border_with_waiting(rank);
    return sum;
  }

  // Takes next the neighbour that lengthens the cut least; of equals, the one that has waited longest.
  std::vector<int> grow(std::span<const int> ranks, int seed, Index count) {
    mark(ranks, waiting);
    for (const int rank : ranks) gain_[rank] = -border_with_waiting(rank);
    std::priority_queue<std::tuple<Global, Global, int>> offers;
    offers.emplace(0, 0, seed);
    std::vector<int> side;
    for (Global turn = 0, unreached = 0; length(side) < count;) {
      const int rank = offers.empty() ? ranks[unreached++] : std::get<2>(offers.top());
      if (!offers.empty()) offers.pop();
      if (state_[rank] != waiting) continue;
      state_[rank] = taken;
      side.push_back(rank);
      for (const Border border : borders_[rank]) {
        if (state_[border.rank] == waiting)
          offers.emplace(gain_[border.rank] += 2 * border.length, --turn, border.rank);
      }
    }
    return side;
  }

  std::vector<std::vector<Border>> borders_;
  std::vector<State> state_;
  std::vector<Global> gain_;
};

}  // namespace

RankTree::RankTree(const DistributedCsr& a) : seat_(a.comm->size(), -1) {
  Communicator& comm = *a.comm;
  for (int rank = 0; rank < comm.size(); ++rank) {
    if (a.rows.count_of(rank) > 0) line_.push_back(rank);
  }
  if (line_.size() > 2) {
    Mail<Border> mine;
    std::vector<Border>& borders = mine[0];
    for (const Global ghost : a.ghosts) {
      if (const int owner = a.rows.owner(ghost); borders.empty() || borders.back().rank != owner)
        borders.push_back({owner, 0});
      ++borders.back().length;
    }
    const Mail<Border> reported = comm.exchange(mine);
    if (comm.rank() == 0) RankBisector(reported, comm.size()).line_up(line_);
    comm.broadcast(std::span(line_), 0);
  }
  for (Index seat = 0; seat < length(line_); ++seat) seat_[line_[seat]] = seat;
  if (!line_.empty()) levels_ = std::bit_width(line_.size() - 1);
}

Range RankTree::node(int level, Index seat) const {
  Range node{0, length(line_)};
  for (int above = levels_; above > level; --above) (seat < middle(node) ? node.end : node.begin) = middle(node);
  return node;
}

int RankTree::meeting_level(Index seat, Index other) const {
  int level = 0;
  while (node(level, seat).begin != node(level, other).begin) ++level;
  return level;
}

}  // namespace keel::cholesky
