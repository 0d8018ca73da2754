#include "methods/column_mg/alignment.hpp"

#include <numeric>

namespace keel::column_mg {
namespace {

// Adds the way back of every adjacency, and sorts them by the column that they lead from.
void make_mutual(Communicator& comm, const Partition& partition, std::vector<Adjacency>& adjacencies) {
  ByRank<Adjacency> ways_back;
  for (const auto& [from, to, drop] : adjacencies) ways_back[partition.owner(to)].push_back({to, from, -drop});
  for (const auto& [rank, arrived] : comm.exchange(ways_back))
    std::ranges::copy(arrived, std::back_inserter(adjacencies));
  std::ranges::sort(adjacencies, {}, &Adjacency::from);
}

// The top of each column, counted from that of the column with the least key that it is connected to.
class RelativeTops {
 public:
  RelativeTops(const ColumnGraph& graph, std::span<const Index> first, std::span<const Adjacency> adjacencies)
      : graph_(graph), first_(first), adjacencies_(adjacencies), root_(graph.size()), top_(graph.size()) {
    std::vector<Index> changed(graph.size());
    std::iota(changed.begin(), changed.end(), 0);
    for (const Index c : changed) root_[c] = graph[c].key;
    do {
      spread_from(changed);
      graph.fill_ghosts(root_);
      graph.fill_ghosts(top_);
      changed = follow_ghosts();
    } while (graph.comm()->any(!changed.empty()));
  }

  Index of(Index c) const { return top_[c]; }

  bool fit_every_adjacency() const {
    return graph_.comm()->all(std::ranges::all_of(adjacencies_, [&](const Adjacency& a) {
      return top_[graph_.local_number(a.from)] + a.drop == top_[graph_.local_number(a.to)];
    }));
  }

 private:
  // Taking the least roots first visits each column once.
  void spread_from(std::vector<Index> sources) {
    std::ranges::sort(sources, {}, [&](Index c) { return root_[c]; });
    std::vector<Index> stack;
    for (const Index source : sources) {
      for (stack.push_back(source); !stack.empty();) {
        const Index c = stack.back();
        stack.pop_back();
        for (const Adjacency& a : Range{first_[c], first_[c + 1]}.of(adjacencies_)) {
          const Index next = graph_.local_number(a.to);
          if (next >= graph_.size() || root_[next] <= root_[c]) continue;
          root_[next] = root_[c];
          top_[next] = top_[c] + a.drop;
          stack.push_back(next);
        }
      }
    }
  }

  std::vector<Index> follow_ghosts() {
    std::vector<Index> changed;
    for (const Adjacency& a : adjacencies_) {
      const Index c = graph_.local_number(a.from), other = graph_.local_number(a.to);
      if (root_[other] >= root_[c]) continue;
      root_[c] = root_[other];
      top_[c] = top_[other] - a.drop;
      changed.push_back(c);
    }
    return changed;
  }

  const ColumnGraph& graph_;
  std::span<const Index> first_;
  std::span<const Adjacency> adjacencies_;
  Array<Global> root_;
  Array<Index> top_;
};

}  // namespace

std::shared_ptr<const ColumnGraph> aligned_columns(const SharedCommunicator& comm, const Partition& partition,
                                                   Array<Column> columns, std::vector<Adjacency> adjacencies) {
  make_mutual(*comm, partition, adjacencies);
  Array<Index> first(columns.size() + 1);
  Array<Global> candidates(adjacencies.size());
  for (const Adjacency& adjacency : adjacencies) ++first[adjacency.from - partition.first() + 1];
  std::partial_sum(first.begin(), first.end(), first.begin());
  std::ranges::transform(adjacencies, candidates.begin(), &Adjacency::to);

  auto from_the_top = std::make_shared<const ColumnGraph>(comm, partition, columns, first, candidates);
  if (comm->all(std::ranges::all_of(adjacencies, [](const Adjacency& a) { return a.drop == 0; }))) return from_the_top;
  const RelativeTops tops(*from_the_top, first, adjacencies);
  if (!tops.fit_every_adjacency()) return from_the_top;
  Index highest = 0;
  for (Index c = 0; c < length(columns); ++c) highest = std::min(highest, tops.of(c));
  highest = comm->all_reduce(highest, Reduce::min);
  for (Index c = 0; c < length(columns); ++c) {
    columns[c].levels = {tops.of(c) - highest, tops.of(c) - highest + columns[c].levels.size()};
  }
  return std::make_shared<const ColumnGraph>(comm, partition, std::move(columns), first, candidates);
}

}  // namespace keel::column_mg
