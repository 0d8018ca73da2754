#include "algebra/graph/partition_graph.hpp"

#include <algorithm>
#include <numeric>

#include "algebra/graph/separator.hpp"

namespace keel {
namespace {

// The vertices of two sides that will be cut into the given numbers of parts.
std::array<Array<Index>, 2> bisect(const Graph& graph, Index left_parts, Index right_parts) {
  const double left_share = static_cast<double>(left_parts) / (left_parts + right_parts);
  const Separation cut = bisect_graph(graph, {.left_share = left_share, .tolerance = 0.01});
  Array<Index> order(graph.vertices());
  std::iota(order.begin(), order.end(), 0);
  auto middle =
      std::stable_partition(order.begin(), order.end(), [&](Index v) { return cut.side[v] == Separation::left; });
  if (graph.vertices() >= left_parts + right_parts) {
    middle = std::clamp(middle, order.begin() + left_parts, order.end() - right_parts);
  }
  std::sort(order.begin(), middle);
  std::sort(middle, order.end());
  return {Array<Index>(order.begin(), middle), Array<Index>(middle, order.end())};
}

}  // namespace

Array<Index> partition_graph(const Graph& graph, Index parts) {
  Array<Index> part(graph.vertices());
  if (parts <= 1 || part.empty()) return part;
  const std::array<Range, 2> numbers = {Range{0, parts / 2}, Range{parts / 2, parts}};
  const std::array<Array<Index>, 2> sides = bisect(graph, numbers[0].size(), numbers[1].size());
  Array<Index> scratch(graph.vertices(), -1);
  for (const int s : {0, 1}) {
    const Array<Index> within = partition_graph(subgraph(graph, sides[s], scratch), numbers[s].size());
    for (Index k = 0; k < length(within); ++k) part[sides[s][k]] = numbers[s].begin + within[k];
  }
  return part;
}

}  // namespace keel
