// The regular terms of P' A P, for a pack of boxes at a time. A box and the cells to its north and east make 3 x 3
// cells, which are all interpolated from its four corners. So a term that begins in the box couples only those.
#include "base/core/threads.hpp"
#include "methods/gmg/edge_weights.hpp"
#include "methods/gmg/galerkin.hpp"

namespace keel::gmg {
namespace {

// The Dirichlet node counts as a fifth corner.
enum Corner { sw, se, nw, ne, dirichlet_corner, corner_count };

// A cell's row of P.
using CornerWeights = std::array<Floats, corner_count>;

struct CornerCouplings {
  Floats between[corner_count][corner_count] = {};  // above the diagonal

  // The term w (x_u - x_v)^2, where p and q are the rows of P for u and v.
  [[gnu::always_inline]] void add_term(Floats w, const CornerWeights& p, const CornerWeights& q) {
#pragma GCC unroll 5
    for (int a = 0; a < corner_count; ++a) {
#pragma GCC unroll 5
      for (int b = a + 1; b < corner_count; ++b) between[a][b] -= w * (p[a] - q[a]) * (p[b] - q[b]);
    }
  }
};

// Lane l tells whether bit 2 l is set.
Truth even_bits(std::uint32_t bits) {
  Truth bit{};
  for (int l = 0; l < pack_size; ++l) bit[l] = 1 << 2 * l;
  return (bit & static_cast<std::int32_t>(bits)) != 0;
}

// By row, then by column.
struct NineCells {
  CornerWeights p[3][3];
  Truth is_irregular[3][3];
};

// For the pack of boxes from (i, j) on.
[[gnu::always_inline]] inline NineCells nine_cells(const LevelMatrix& a, const IndexSet& irregular,
                                                   const RegularTransfer& p, Index i, Index j) {
  using enum RegularTransfer::Weight;
  NineCells cells{};
#pragma GCC unroll 2
  for (int k = 0; k < 2; ++k) {
    cells.p[2 * k][0][k == 0 ? sw : nw] = cells.p[2 * k][2][k == 0 ? se : ne] = Floats{} + 1;
    CornerWeights &x_edge = cells.p[2 * k][1], &y_edge = cells.p[1][2 * k];
    x_edge[k == 0 ? sw : nw] = load(p.weights(x_before, i, j + k));
    x_edge[k == 0 ? se : ne] = load(p.weights(x_after, i, j + k));
    x_edge[dirichlet_corner] = load(p.weights(x_dirichlet, i, j + k));
    y_edge[k == 0 ? sw : se] = load(p.weights(y_before, i + k, j));
    y_edge[k == 0 ? nw : ne] = load(p.weights(y_after, i + k, j));
    y_edge[dirichlet_corner] = load(p.weights(y_dirichlet, i + k, j));
  }

  // The middle cell satisfies its own equation.
  const Local middle = a.patch().at(2 * i + 1, 2 * j + 1);
  const Stencil<Floats> w = a.stencil<Floats>(middle);
  const Floats inverse_diagonal = reciprocal(diagonal_of(w));
  CornerWeights sum{};
  sum[dirichlet_corner] = w[centre];
#pragma GCC unroll 9
  for (int point = centre; point <= north_east; ++point) {
    const int x = 1 + step_x[point], y = 1 + step_y[point];
    cells.is_irregular[y][x] = even_bits(irregular.bits_from(middle + a.patch().step(point)));
#pragma GCC unroll 5
    for (int c = 0; c < corner_count; ++c) sum[c] += w[point] * cells.p[y][x][c];
  }
  for (int c = 0; c < corner_count; ++c) cells.p[1][1][c] = inverse_diagonal * sum[c];
  return cells;
}

void add_to_corners(const CornerCouplings& made, Local south_west_corner, LevelMatrix& coarse) {
  const Local below = south_west_corner, above = below + coarse.patch().stride;
  add_to(coarse.row_sums() + below, made.between[sw][dirichlet_corner]);
  add_to(coarse.row_sums() + above, made.between[nw][dirichlet_corner]);
  add_to(coarse.couplings(north) + below, made.between[sw][nw]);
  add_to(coarse.couplings(east) + below, made.between[sw][se]);
  add_to(coarse.couplings(east) + above, made.between[nw][ne]);
  add_to(coarse.couplings(north_east) + below, made.between[sw][ne]);
  add_to(coarse.couplings(north_west) + below + 1, made.between[se][nw]);
  add_to(coarse.couplings(north) + below + 1, made.between[se][ne]);
  add_to(coarse.row_sums() + below + 1, made.between[se][dirichlet_corner]);
  add_to(coarse.row_sums() + above + 1, made.between[ne][dirichlet_corner]);
}

template <int points>
[[gnu::flatten]] void add_row_of_boxes(const LevelMatrix& a, const IndexSet& irregular, const RegularTransfer& p,
                                       Index j, LevelMatrix& coarse) {
  CornerWeights dirichlet_row{};
  dirichlet_row[dirichlet_corner] = Floats{} + 1;
  for (Index i = 0; i < a.patch().width / 2; i += pack_size) {
    const NineCells cells = nine_cells(a, irregular, p, i, j);
    CornerCouplings made;
    // The term from cell (x, y) of the nine to the given point of its stencil. The centre stands for its row sum.
    const auto add = [&](int x, int y, Point point) __attribute__((always_inline)) {
      const int to_x = x + step_x[point], to_y = y + step_y[point];
      const float* const plane = point == centre ? a.row_sums() : a.couplings(point);
      const Floats w = load_alternate<Floats>(plane + a.patch().at(2 * i + x, 2 * j + y));
      made.add_term((cells.is_irregular[y][x] | cells.is_irregular[to_y][to_x]) != 0 ? Floats{} : w, cells.p[y][x],
                    point == centre ? dirichlet_row : cells.p[to_y][to_x]);
    };
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k) {
      add(k % 2, k / 2, centre);
      add(k % 2, k / 2, east);
      add(k % 2, k / 2, north);
      if constexpr (points == 9) {
        add(k % 2, k / 2, north_east);
        add(k % 2 + 1, k / 2, north_west);
      }
    }
    add_to_corners(made, p.coarse_cell(i, j), coarse);
  }
}

}  // namespace

void add_regular_galerkin_terms(const LevelMatrix& a, const IndexSet& irregular, const RegularTransfer& p,
                                LevelMatrix& coarse) {
  const auto add_row = a.points() == 5 ? add_row_of_boxes<5> : add_row_of_boxes<9>;
  const int parts = threads_for(a.patch().size);
  // A row of boxes adds to two coarse rows, so each part's last waits until its neighbour is done.
  parallel_parts(parts, [&](int part) {
    const Range rows = share(a.patch().ny / 2, part, parts);
    for (Index j = rows.begin; j < rows.end - 1; ++j) add_row(a, irregular, p, j, coarse);
  });
  for (int part = 0; part < parts; ++part) {
    const Range rows = share(a.patch().ny / 2, part, parts);
    if (rows.size() > 0) add_row(a, irregular, p, rows.end - 1, coarse);
  }
}

}  // namespace keel::gmg
