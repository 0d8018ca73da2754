#include <cmath>

#include "algebra/graph/distributed_dissection.hpp"
#include "algebra/graph/partition_graph.hpp"
#include "algebra/graph/separator.hpp"
#include "tests/methods/cholesky/systems.hpp"

using namespace cholesky_tests;
using keel::Index;

namespace {

keel::Graph graph_of(const CsrSystem& a) {
  return keel::graph_of(
      {{a.row_start.begin(), a.row_start.end()}, {a.column.begin(), a.column.end()}, {a.value.begin(), a.value.end()}});
}

Index edges_between_sides(const keel::Graph& graph, const keel::Separation& cut) {
  Index crossings = 0;
  for (Index v = 0; v < graph.vertices(); ++v) {
    for (const Index u : graph.neighbours(v)) crossings += cut.side[v] + cut.side[u] == 1;
  }
  return crossings;
}

}  // namespace

TEST_CASE("a separator finds the strait between two seas") {
  GridSystem seas = square(160, 5);
  for (int j = 0; j < 160; ++j) seas.at(70, j, 0) *= j >= 100 && j < 103;
  const keel::Graph graph = graph_of(seas.to_csr());
  const keel::Separation cut = keel::find_separator(graph);
  CHECK(std::count(cut.side.begin(), cut.side.end(), keel::Separation::separator) == 3);
  CHECK(edges_between_sides(graph, cut) == 0);
}

TEST_CASE("the parts of a graph are even, and their borders near those of squares") {
  const keel::Graph graph = graph_of(square(60, 5).to_csr());
  for (const Index parts : {2, 7, 16, 3600}) {
    const keel::Array<Index> part = keel::partition_graph(graph, parts);
    std::vector<Index> size(parts);
    double cut = 0;
    for (Index v = 0; v < graph.vertices(); ++v) {
      ++size.at(part[v]);
      for (const Index u : graph.neighbours(v)) cut += part[u] < part[v];
    }
    CHECK(*std::min_element(size.begin(), size.end()) >= 0.93 * 3600 / parts);
    CHECK(cut <= 1.4 * 120 * (std::sqrt(parts) - 1));
  }
}

// The rows of a square are 60 disjoint paths from side to side, so no separator between those has fewer vertices.
TEST_CASE("a crooked separator is straightened to the smallest") {
  const keel::Graph graph = graph_of(square(60, 5).to_csr());
  keel::Separation cut{keel::Array<keel::Separation::Side>(3600)};
  for (Index v = 0; v < 3600; ++v) {
    const Index i = v % 60, first = 27 + 3 * (v / 600 % 2);
    cut.side[v] = i < first       ? keel::Separation::left
                  : i < first + 4 ? keel::Separation::separator
                                  : keel::Separation::right;
    ++cut.weight[cut.side[v]];
  }
  CHECK(edges_between_sides(graph, cut) == 0);
  keel::straighten_separator(graph, {}, cut);
  CHECK(std::count(cut.side.begin(), cut.side.end(), keel::Separation::separator) == 60);
  CHECK(edges_between_sides(graph, cut) == 0);
}

RANKS_CASE("a dissection across ranks leaves small subdomains, and entries only from a node to those above it") {
  CsrSystem pairs;
  pairs.columns = 3000;
  for (std::int64_t i = 0; i < 3000; ++i) {
    for (const std::int64_t j : {i / 2 * 2, i / 2 * 2 + 1}) pairs.add(j, 1);
    pairs.end_row();
    pairs.b.push_back(1);
  }
  for (const CsrSystem& system : {shuffled(globe(80, 60, 9, 't').to_csr()), problems::tridiagonal(4000), pairs}) {
    const keel::DistributedCsr a = distribute(system, Split::ragged);
    keel::Array<keel::Global> keys(a.local.rows());
    std::iota(keys.begin(), keys.end(), a.rows.first());
    const keel::Dissection found = keel::dissect_across_ranks(a, keys, 300);
    const Values node = gather({found.node_of_row.begin(), found.node_of_row.end()});

    std::vector<Index> first_below;
    for (const auto& [rows, children] : found.nodes) {
      const bool is_subdomain = children[0] == keel::Dissection::none;
      CHECK(rows == std::count(node.begin(), node.end(), first_below.size()));
      CHECK(rows <= (is_subdomain ? 300 : 130));
      first_below.push_back(is_subdomain ? keel::length(first_below) : first_below[children[0]]);
    }
    Index strays = 0;
    changed(system, [&](auto i, auto j, double&) {
      strays += std::min(node[i], node[j]) < first_below[static_cast<Index>(std::max(node[i], node[j]))];
    });
    CHECK(strays == 0);
  }
}
