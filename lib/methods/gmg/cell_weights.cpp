#include "methods/gmg/cell_weights.hpp"

#include "methods/gmg/edge_weights.hpp"

namespace keel::gmg {
namespace {

// A cell's stencil, completed by those of its links that lead to its neighbours on the grid.
struct FullStencil {
  Stencil<float> w;
  std::array<Local, 9> neighbour{};
  float links_along_row = 0;

  // Calls far_link(unknown, coupling) for each other link.
  template <class FarLink>
  FullStencil(const LevelMatrix& a, Local u, const FarLink& far_link) : w(a.stencil<float>(u)) {
    for (int point = centre; point <= north_east; ++point) neighbour[point] = u + a.patch().step(point);
    a.for_each_link(u, [&](Local other, double link) {
      const auto coupling = static_cast<float>(link);
      const std::optional<Cell> cell = a.numbering().cell_of(other);
      const Point point = cell ? a.numbering().direction(a.patch().cell(u), *cell) : centre;
      if (point == centre) return far_link(other, coupling);
      w[point] += coupling;
      neighbour[point] = other;
      if (point == west || point == east) links_along_row += coupling;
    });
  }

  // The smoother's lines end at links. Where one ends amid narrow cells, the smoother cannot make an odd row follow
  // the even rows beside it.
  bool cuts_a_strong_line() const { return links_along_row > 0 && links_along_row > north_and_south(w); }
};

}  // namespace

void CellWeights::compute(const LevelMatrix& a, Local u, float threshold) {
  neighbours.clear();
  if (const Kind kind = a.numbering().kind_of(u); kind == Kind::middle) {
    compute_for_middle(a, u);
  } else {
    compute_for_edge(a, u, kind, threshold);
  }
}

void CellWeights::compute_for_edge(const LevelMatrix& a, Local u, Kind kind, float threshold) {
  FarLinks<float> far;
  float far_to_fine = 0;  // as across a fold
  const FullStencil full(a, u, [&](Local other, float coupling) {
    far.all += coupling;
    if (a.numbering().kind_of(other) != Kind::coarse) {
      far_to_fine += coupling;
    } else if (coupling > 0) {
      far.to_coarse += coupling;
      neighbours.push_back({other, coupling});
    }
  });
  const bool along_x = kind == Kind::x_edge;
  const EdgeWeights<float> edge = along_x ? x_edge_weights(full.w, far) : y_edge_weights(a, u, full.w, far);
  for (Neighbour& linked : neighbours) linked.weight *= edge.per_link;
  if (edge.before != 0) neighbours.push_back({full.neighbour[along_x ? west : south], edge.before});
  if (edge.after != 0) neighbours.push_back({full.neighbour[along_x ? east : north], edge.after});
  dirichlet = edge.dirichlet;
  // Two odd rows that meet at a fold would each follow one side alone.
  const bool faces_fold = far_to_fine * edge.per_link > strength_threshold;
  is_weak = edge.is_weak(threshold) || (!along_x && (faces_fold || full.cuts_a_strong_line()));
}

// A middle cell satisfies its own equation. Two middle cells cannot wait for each other, so a coupling between them,
// which is always a link, is left out.
void CellWeights::compute_for_middle(const LevelMatrix& a, Local u) {
  const double row_sum = a.row_sums()[u];
  const bool has_links = a.linked().contains(u);
  double collapsed = row_sum, diagonal = row_sum;
  a.for_each_coupling(u, [&](Local other, double coupling) {
    diagonal += coupling;
    if (has_links && a.numbering().kind_of(other) == Kind::middle) return;
    collapsed += coupling;
    neighbours.push_back({other, coupling});
  });
  const double inverse = reciprocal(collapsed);
  for (Neighbour& neighbour : neighbours) neighbour.weight *= inverse;
  dirichlet = row_sum * inverse;
  is_weak = has_links &&
            (collapsed < strength_threshold * diagonal || FullStencil(a, u, [](Local, float) {}).cuts_a_strong_line());
}

}  // namespace keel::gmg
