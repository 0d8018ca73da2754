#include "methods/gmg/sources.hpp"

#include "methods/gmg/edge_weights.hpp"

namespace keel::gmg {
namespace {

// A cell's star, completed by those of its links that lead to neighbours on the grid.
struct Surroundings {
  Star<float> star;
  std::array<Index, 9> slot{};
  float cut = 0;  // couplings along the row that the smoother's lines leave out

  // Calls elsewhere(slot, weight) for each other link.
  template <class Elsewhere>
  Surroundings(const LevelMatrix& a, Index own, const Elsewhere& elsewhere) : star(a.star<float>(own)) {
    for (int point = centre; point <= north_east; ++point) slot[point] = own + a.frame().step(point);
    const Range row = a.links_of(own);
    for (Index k = row.begin; k < row.end; ++k) {
      const Index other = a.links().column[k];
      const auto weight = static_cast<float>(a.links().value[k]);
      const std::optional<Cell> cell = a.layout().cell_of(other);
      const Point point = cell ? a.layout().direction(a.frame().cell(own), *cell) : centre;
      if (point == centre) {
        elsewhere(other, weight);
        continue;
      }
      star[point] += weight;
      slot[point] = other;
      if (point == west || point == east) cut += weight;
    }
  }

  // Where a line ends amid narrow cells, the smoother cannot make an odd row follow the even rows beside it.
  bool ends_a_stiff_line() const { return cut > 0 && cut > north_and_south(star); }
};

}  // namespace

void Sources::find(const LevelMatrix& a, Index slot) {
  neighbours.clear();
  if (const Kind kind = a.layout().kind_of(slot); kind == Kind::middle) {
    find_for_middle(a, slot);
  } else {
    find_for_edge(a, slot, kind);
  }
}

void Sources::find_for_edge(const LevelMatrix& a, Index slot, Kind kind) {
  Beyond<float> beyond;
  float across_fold = 0;
  const Surroundings around(a, slot, [&](Index other, float weight) {
    beyond.total += weight;
    if (a.layout().kind_of(other) != Kind::coarse) {
      across_fold += weight;
    } else if (weight > 0) {
      beyond.to_coarse += weight;
      neighbours.push_back({other, weight});
    }
  });
  const bool along_x = kind == Kind::x_edge;
  const EdgeWeights<float> weights =
      along_x ? x_edge_weights(around.star, beyond) : y_edge_weights(a, slot, around.star, beyond);
  for (Source& source : neighbours) source.weight *= weights.per_coupling;
  if (weights.before != 0) neighbours.push_back({around.slot[along_x ? west : south], weights.before});
  if (weights.after != 0) neighbours.push_back({around.slot[along_x ? east : north], weights.after});
  ground = weights.ground;
  // Two odd rows that meet at a fold would each follow one side alone.
  const bool faces_fold = across_fold > 0 && across_fold * weights.per_coupling > least_hold;
  adrift = weights.adrift || (!along_x && (faces_fold || around.ends_a_stiff_line()));
}

void Sources::find_for_middle(const LevelMatrix& a, Index slot) {
  const double mass = a.plane(centre)[slot];
  const bool has_links = a.linked().contains(slot);
  double hold = mass, diagonal = mass;
  a.for_each_coupling(slot, [&](Index other, double weight) {
    diagonal += weight;
    if (has_links && a.layout().kind_of(other) == Kind::middle) return;  // only at a fold
    hold += weight;
    neighbours.push_back({other, weight});
  });
  const double unit = reciprocal(hold);
  for (Source& source : neighbours) source.weight *= unit;
  ground = mass * unit;
  adrift =
      has_links && (hold < least_hold * diagonal || Surroundings(a, slot, [](Index, float) {}).ends_a_stiff_line());
}

}  // namespace keel::gmg
