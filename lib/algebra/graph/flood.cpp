#include "algebra/graph/flood.hpp"

namespace keel {

Flood::Flood(const DistributedCsr& a)
    : comm_(*a.comm), halo_(a.make_halo()), readers_(transpose(a.local, a.local_columns())) {
  readers_.value = {};
}

void Flood::spread(std::vector<Index> sources, Value step, std::span<Value> values) {
  const Index first_ghost = length(values) - halo_.ghost_count();
  do {
    search(sources, step, values);
    sources.clear();
    const std::span<const Value> ghosts = halo_.fetch<Value>(values);
    for (Index g = 0; g < length(ghosts); ++g) {
      if (ghosts[g] >= values[first_ghost + g]) continue;
      values[first_ghost + g] = ghosts[g];
      if (ghosts[g] != barrier) sources.push_back(first_ghost + g);
    }
  } while (comm_.any(!sources.empty()));
}

// Dijkstra's method. With equal steps the queue stays in order by itself, and is merged with the sorted sources.
void Flood::search(std::vector<Index>& sources, Value step, std::span<Value> values) {
  std::sort(sources.begin(), sources.end(), [&](Index i, Index j) { return values[i] < values[j]; });
  queue_.clear();
  for (std::size_t source = 0, next = 0; source < sources.size() || next < queue_.size();) {
    const bool takes_source =
        next == queue_.size() || (source < sources.size() && values[sources[source]] < values[queue_[next]]);
    const Index j = takes_source ? sources[source++] : queue_[next++];
    const Value offer = values[j] + step;
    for (const Index i : readers_.row(j).of<const Index>(readers_.column)) {
      if (offer >= values[i]) continue;
      values[i] = offer;
      queue_.push_back(i);
    }
  }
}

}  // namespace keel
