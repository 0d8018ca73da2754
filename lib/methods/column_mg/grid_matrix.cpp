#include "methods/column_mg/grid_matrix.hpp"

#include <cmath>
#include <numbers>

#include "base/core/largest.hpp"

namespace keel::column_mg {
namespace {

// A wave of half a period along a chain of resistance R, on which the horizontal weights add up to h, meets vertical
// weights pi^2 / R. A column that falls into pieces has a wave that meets none.
double slenderness_of(const GridMatrix& a, Index c, double h) {
  if (h == 0) return 0;
  const Brick zero = {}, one = simd::splat<Brick>(1);
  Brick resistance = {}, pieces = {};
  for (Index b = a.layout->bricks_of(c).begin; b < a.layout->bricks_of(c).end; ++b) {
    const Brick below = simd::magnitude(load_brick(a.below.data(), b));
    const Brick others = simd::magnitude(load_brick(a.above.data(), b)) + simd::magnitude(a.horizontal_weight(b));
    resistance += below > 0 ? 1 / below : zero;
    pieces += below > 0 ? zero : (others > 0 ? one : zero);
  }
  return simd::sum(pieces) > 1 ? INFINITY : h * simd::sum(resistance) / (std::numbers::pi * std::numbers::pi);
}

bool is_tall_cliff(const GridMatrix& a, Index c, double all_links) {
  constexpr double tall = 0.1;  // the weights below the cells over those on their sides; cubes have a quarter
  const ColumnGraph& graph = a.layout->graph();
  const auto is_lower = [&](Index other) { return graph[other].levels.size() < graph[c].levels.size(); };
  if (graph[c].levels.size() == 1 || std::ranges::none_of(graph.neighbours(c), is_lower)) return false;
  return std::abs(sum_of_bricks(a.below.data(), a.layout->bricks_of(c))) < tall * all_links;
}

}  // namespace

GridMatrix::GridMatrix(std::shared_ptr<const BrickLayout> bricks)
    : layout(std::move(bricks)),
      weights(static_cast<std::size_t>(layout->weight_count() + 1) * brick_height),
      above(layout->new_field()),
      below(layout->new_field()),
      surplus(layout->new_field()) {}

void GridMatrix::limit_surplus() {
  layout->in_parallel([&](Range columns) {
    const Range bricks = layout->bricks_of(columns);
    for (Index b = bricks.begin; b < bricks.end; ++b) {
      const Brick all = horizontal_weight(b) + load_brick(above.data(), b) + load_brick(below.data(), b);
      store_brick(surplus.data(), b, simd::smaller(load_brick(surplus.data(), b), simd::magnitude(all)));
    }
  });
}

Survey::Survey(const GridMatrix& a) : link_sums(a.layout->graph().link_count()) {
  const ColumnGraph& graph = a.layout->graph();
  std::atomic<double> most = 0;
  std::atomic<Global> cliffs = 0;
  a.layout->in_parallel([&](Range columns) {
    double mine = 0;
    Global my_cliffs = 0;
    for (Index c = columns.begin; c < columns.end; ++c) {
      double all_links = 0;
      for (Index link = graph.links(c).begin; link < graph.links(c).end; ++link) {
        const Range tiers = tiers_of(graph.link_levels(c, link));
        link_sums[link] = sum_of_bricks(
            a.weights.data(), {a.layout->weights_at(link, tiers.begin), a.layout->weights_at(link, tiers.end)});
        all_links += std::abs(link_sums[link]);
      }
      mine = std::max(mine, slenderness_of(a, c, all_links));
      my_cliffs += is_tall_cliff(a, c, all_links) ? 1 : 0;
    }
    cliffs += my_cliffs;
    raise_to(most, mine);
  });
  slenderness = graph.comm()->all_reduce(most.load(), Reduce::max);
  share_of_tall_cliffs = static_cast<double>(graph.comm()->all_reduce(cliffs.load(), Reduce::sum)) /
                         static_cast<double>(std::max<Global>(graph.partition().total(), 1));
  strengths = graph.reversed(link_sums);
  for (Index link = 0; link < length(strengths); ++link) {
    strengths[link] = (std::abs(link_sums[link]) + std::abs(strengths[link])) / 2;
  }
}

}  // namespace keel::column_mg
