#include "algebra/graph/graph.hpp"

#include <numeric>
#include <utility>

namespace keel {

Global Graph::total_weight() const {
  return weight.empty() ? vertices() : std::accumulate(weight.begin(), weight.end(), Global{0});
}

Graph graph_of(const Csr& a) {
  const Index n = a.rows();
  const auto for_each_edge = [&](const auto& visit) {
    for (Index i = 0; i < n; ++i) {
      for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
        if (a.column[k] != i && a.column[k] < n) visit(i, a.column[k]);
      }
    }
  };
  Array<Index> first(n + 2), mirrored(a.entries());  // the pattern of the transpose
  for_each_edge([&](Index, Index j) { ++first[j + 2]; });
  std::partial_sum(first.begin(), first.end(), first.begin());
  for_each_edge([&](Index i, Index j) { mirrored[first[j + 1]++] = i; });

  Graph graph;
  graph.start.reserve(n + 1);
  graph.neighbour.reserve(first[n]);
  Array<Index> listed_at(n, -1);
  for (Index i = 0; i < n; ++i) {
    const auto list = [&](Index j) {
      if (j != i && j < n && std::exchange(listed_at[j], i) != i) graph.neighbour.push_back(j);
    };
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) list(a.column[k]);
    for (Index k = first[i]; k < first[i + 1]; ++k) list(mirrored[k]);
    graph.start.push_back(checked_index(std::ssize(graph.neighbour), "graph edges"));
  }
  return graph;
}

Graph subgraph(const Graph& graph, std::span<const Index> vertices, std::span<Index> scratch) {
  Index room = 0;
  for (Index k = 0; k < length(vertices); ++k) {
    scratch[vertices[k]] = k;
    room += graph.degree(vertices[k]);
  }
  Graph part{Array<Index>(vertices.size() + 1), Array<Index>(room), {}};
  Index end = 0;
  for (Index k = 0; k < length(vertices); ++k) {
    for (const Index u : graph.neighbours(vertices[k])) {
      part.neighbour[end] = scratch[u];
      end += scratch[u] >= 0 ? 1 : 0;
    }
    part.start[k + 1] = end;
    if (!graph.weight.empty()) part.weight.push_back(graph.weight[vertices[k]]);
  }
  part.neighbour.resize(end);
  for (const Index v : vertices) scratch[v] = -1;
  return part;
}

Components connected_components(const Graph& graph) {
  const Index n = graph.vertices();
  Components found{Array<Index>(n + 1), {}};
  Array<std::uint8_t> seen(n);
  for (Index root = 0, end = 0; end < n; ++root) {
    if (seen[root] != 0) continue;
    const Index begin = end;
    found.vertices[end++] = root;
    seen[root] = 1;
    for (Index next = begin; next < end; ++next) {
      for (const Index u : graph.neighbours(found.vertices[next])) {
        found.vertices[end] = u;
        end += 1 - std::exchange(seen[u], 1);
      }
    }
    found.ranges.push_back({begin, end});
  }
  found.vertices.pop_back();
  return found;
}

}  // namespace keel
