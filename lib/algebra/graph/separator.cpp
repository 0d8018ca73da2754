#include "algebra/graph/separator.hpp"

#include <optional>

#include "algebra/graph/edge_cut.hpp"
#include "base/core/hash.hpp"

namespace keel {
namespace {

constexpr Index coarsest_vertices = 100;

// A graph whose vertices stand for pairs of a finer one's.
struct Contraction {
  Graph graph;
  Array<Index> edge_weight;
  Array<Index> image;  // of each fine vertex
};

// Pairs each vertex with the free neighbour that it is most heavily tied to, for that neighbour's weight.
// Going in the given order keeps to the cache, and on a grid it makes compact blocks.
Array<Index> match_heavy_edges(const Graph& graph, std::span<const Index> edge_weight, Global heaviest) {
  Array<Index> mate(graph.vertices(), -1);
  for (Index v = 0; v < graph.vertices(); ++v) {
    if (mate[v] >= 0) continue;
    Index best = v;
    Global best_tie = 0, best_weight = 1;
    for (Index k = graph.start[v]; k < graph.start[v + 1]; ++k) {
      const Index u = graph.neighbour[k];
      if (mate[u] >= 0) continue;
      const Global tie = edge_weight.empty() ? 1 : edge_weight[k], weight = graph.weight_of(u);
      if (tie * best_weight <= best_tie * weight || weight + graph.weight_of(v) > heaviest) continue;
      best = u;
      best_tie = tie;
      best_weight = weight;
    }
    mate[v] = best;
    mate[best] = v;
  }
  return mate;
}

Contraction contract(const Graph& fine, std::span<const Index> edge_weight, std::span<const Index> mate) {
  Array<Index> image(fine.vertices());
  Index count = 0;
  for (Index v = 0; v < fine.vertices(); ++v) image[v] = mate[v] >= v ? count++ : image[mate[v]];

  const Index room = length(fine.neighbour) - 2 * (fine.vertices() - count) + 1;
  Graph coarse{Array<Index>(count + 1), Array<Index>(room), Array<Index>(count)};
  Array<Index> ties(room), place(count, -1);  // of the edge to each vertex; stale if before the present list
  Index end = 0;
  for (Index v = 0; v < fine.vertices(); ++v) {
    if (mate[v] < v) continue;
    const Index c = image[v], begin = end;
    const auto absorb = [&](Index member) {
      coarse.weight[c] += fine.weight_of(member);
      for (Index k = fine.start[member]; k < fine.start[member + 1]; ++k) {
        const Index u = image[fine.neighbour[k]];
        if (u == c) continue;
        const bool is_new = place[u] < begin;
        const Index at = is_new ? end : place[u];
        place[u] = at;
        end += is_new ? 1 : 0;
        coarse.neighbour[at] = u;
        ties[at] += edge_weight.empty() ? 1 : edge_weight[k];
      }
    };
    absorb(v);
    if (mate[v] != v) absorb(mate[v]);
    coarse.start[c + 1] = end;
  }
  coarse.neighbour.resize(end);
  return {std::move(coarse), std::move(ties), std::move(image)};
}

// Grows the left side breadth first, with the frontier as the separator, and stops where that is best.
// `seed` becomes the last vertex reached, which is a good place to start again.
Separation grow_from(const Graph& graph, const Balance& balance, Index& seed) {
  const Index n = graph.vertices();
  Separation grown{Array<Separation::Side>(n, Separation::right), {0, graph.total_weight(), 0}};
  std::array<Global, 3> weight = grown.weight;
  Array<Index> reached(n);
  Index end = 0, best_left = 0, best_end = 0, unreached = 0;
  const auto reach = [&](Index v) {
    grown.side[v] = Separation::separator;
    weight[Separation::right] -= graph.weight_of(v);
    weight[Separation::separator] += graph.weight_of(v);
    reached[end++] = v;
  };
  reach(seed);
  double best = balance.cost(grown.weight);
  for (Index next = 0; next < n; ++next) {
    if (next == end) {
      while (grown.side[unreached] != Separation::right) ++unreached;
      reach(unreached);
    }
    weight[Separation::separator] -= graph.weight_of(reached[next]);
    weight[Separation::left] += graph.weight_of(reached[next]);
    for (const Index u : graph.neighbours(reached[next])) {
      if (grown.side[u] == Separation::right) reach(u);
    }
    if (const double cost = balance.cost(weight); cost < best) {
      best = cost;
      best_left = next + 1;
      best_end = end;
      grown.weight = weight;
    }
  }
  for (Index k = 0; k < best_left; ++k) grown.side[reached[k]] = Separation::left;
  for (Index k = best_end; k < n; ++k) grown.side[reached[k]] = Separation::right;
  seed = reached.back();
  return grown;
}

// Levels of a breadth-first search are diagonals on a 5-point grid, and planes of the same kind in three dimensions.
// They leave compact pieces, which local moves do not find.
Separation best_grown(const Graph& graph, const Balance& balance, int tries) {
  Separation best;
  Index seed = 0;
  for (int k = 0; k < tries; ++k) {
    if (k % 3 == 0 && k > 0) seed = static_cast<Index>(hash_bits(k) % graph.vertices());
    Separation grown = grow_from(graph, balance, seed);
    if (k == 0 || balance.cost(grown.weight) < balance.cost(best.weight)) best = std::move(grown);
  }
  return best;
}

// Empty if the graph is small enough, or will not shrink.
std::optional<Contraction> coarser(const Graph& graph, std::span<const Index> edge_weight) {
  if (graph.vertices() <= coarsest_vertices) return std::nullopt;
  const Global heaviest = 3 * graph.total_weight() / coarsest_vertices;
  Contraction coarse = contract(graph, edge_weight, match_heavy_edges(graph, edge_weight, heaviest));
  if (coarse.graph.vertices() > 0.9 * graph.vertices()) return std::nullopt;
  return coarse;
}

Array<Separation::Side> projected(std::span<const Separation::Side> side, const Contraction& coarse) {
  Array<Separation::Side> fine(coarse.image.size());
  for (Index v = 0; v < length(fine); ++v) fine[v] = side[coarse.image[v]];
  return fine;
}

EdgeCut cut_by_levels(const Graph& graph, std::span<const Index> edge_weight, const Balance& balance, int tries) {
  EdgeCut best;
  if (const std::optional<Contraction> coarse = coarser(graph, edge_weight)) {
    best = cut_by_levels(coarse->graph, coarse->edge_weight, balance, tries);
    best.side = projected(best.side, *coarse);
    refine_edge_cut(graph, edge_weight, balance, best);
    return best;
  }
  for (int k = 0; k < tries; ++k) {
    EdgeCut grown = grow_edge_cut(graph, edge_weight, balance, static_cast<Index>(hash_bits(k) % graph.vertices()));
    refine_edge_cut(graph, edge_weight, balance, grown);
    if (k == 0 || grown.cost(balance) < best.cost(balance)) best = std::move(grown);
  }
  return best;
}

int tries_for(const Graph& graph) { return std::clamp(graph.vertices() / 1000, 2, 24); }

}  // namespace

// The coarse levels cut edges, whose weights show a narrow strait where the weights of vertices do not.
Separation find_separator(const Graph& graph) {
  const Balance balance;
  const Index n = graph.vertices();
  if (n == 0) return {};
  Separation grown = best_grown(graph, balance, 3);
  refine_separator(graph, balance, grown);
  // On a small piece of a planar mesh there is little left to gain.
  const Global width = grown.weight[Separation::separator];
  if (n < 300 || (n < 20000 && width * width <= n)) return grown;

  Separation multilevel = separator_along(graph, balance, cut_by_levels(graph, {}, balance, tries_for(graph)));
  constexpr double handicap = 1.1;  // for the worse shapes that it leaves
  if (handicap * balance.cost(multilevel.weight) < balance.cost(grown.weight)) return multilevel;
  return grown;
}

Separation bisect_graph(const Graph& graph, const Balance& balance, std::span<const Index> edge_weight) {
  if (graph.vertices() == 0) return {};
  EdgeCut cut = cut_by_levels(graph, edge_weight, balance, 2 + tries_for(graph));
  return {std::move(cut.side), {cut.weight[0], cut.weight[1], 0}};
}

}  // namespace keel
