#include "methods/gmg/plane_transfer.hpp"

#include "base/core/threads.hpp"
#include "methods/gmg/edge_weights.hpp"

namespace keel::gmg {
namespace {

// A point's weights on the corners of its coarse cell and on the ground, a fifth unknown that is always zero.
// A mass is a coupling to the ground.
enum Corner { sw, se, nw, ne, ground, corner_count };
using Blend = std::array<Floats, corner_count>;

// The couplings that a coarse cell makes between its corners.
struct CornerCouplings {
  Floats between[corner_count][corner_count] = {};

  // A fine coupling has the energy weight (p - q)^2.
  [[gnu::always_inline]] void add(Floats weight, const Blend& p, const Blend& q) {
#pragma GCC unroll 5
    for (int a = 0; a < corner_count; ++a) {
#pragma GCC unroll 5
      for (int b = a + 1; b < corner_count; ++b) between[a][b] -= weight * (p[a] - q[a]) * (p[b] - q[b]);
    }
  }
};

void note_lanes(Truth mask, Index first_slot, std::vector<Index>& slots) {
  if (!any(mask)) return;
  for (int l = 0; l < pack_size; ++l) {
    if (mask[l] != 0) slots.push_back(first_slot + 2 * l);
  }
}

}  // namespace

// The 3 x 3 points of a pack of coarse cells, by row and column.
struct PlaneTransfer::CellPack {
  Blend blend[3][3];
  Truth listed[3][3];
};

PlaneTransfer::PlaneTransfer(const LevelMatrix& a, SlotSet& listed)
    : fine_(a.frame()), coarse_(fine_.coarser()), weights_(place(weight_count, 0, 0)) {
  const int parts = threads_for(fine_.size);
  std::vector<std::vector<Index>> adrift(parts);
  parallel_parts(parts, [&](int part) {
    const Range rows = share(fine_.ny / 2, part, parts);
    for (Index j = rows.begin; j < rows.end; ++j) weigh_row(a, j, adrift[part]);
  });
  for (const std::vector<Index>& slots : adrift) {
    for (const Index slot : slots) listed.insert(slot);
  }
}

[[gnu::flatten]] void PlaneTransfer::weigh_row(const LevelMatrix& a, Index j, std::vector<Index>& adrift) {
  for (Index i = 0; i < fine_.width / 2; i += pack_size) {
    const Index x_edge = fine_.slot(2 * i + 1, 2 * j), y_edge = fine_.slot(2 * i, 2 * j + 1);
    const EdgeWeights<Floats> x = x_edge_weights(a.star<Floats>(x_edge));
    const EdgeWeights<Floats> y = y_edge_weights(a, y_edge, a.star<Floats>(y_edge));
    const Floats weights[weight_count] = {Floats{} + 1, x.before, x.after, x.ground, y.before, y.after, y.ground};
    for (int which = 0; which < weight_count; ++which) store(row(static_cast<Weight>(which), j, i), weights[which]);
    note_lanes(x.adrift, x_edge, adrift);
    note_lanes(y.adrift, y_edge, adrift);
  }
}

[[gnu::always_inline]] inline PlaneTransfer::CellPack PlaneTransfer::cell_pack(const LevelMatrix& a,
                                                                               const SlotSet& listed, Index i,
                                                                               Index j) const {
  CellPack cells{};
#pragma GCC unroll 2
  for (int k = 0; k < 2; ++k) {
    cells.blend[2 * k][0][k == 0 ? sw : nw] = cells.blend[2 * k][2][k == 0 ? se : ne] = Floats{} + 1;
    Blend &x_edge = cells.blend[2 * k][1], &y_edge = cells.blend[1][2 * k];
    x_edge[k == 0 ? sw : nw] = load(row(x_before, j + k, i));
    x_edge[k == 0 ? se : ne] = load(row(x_after, j + k, i));
    x_edge[ground] = load(row(x_ground, j + k, i));
    y_edge[k == 0 ? sw : se] = load(row(y_before, j, i + k));
    y_edge[k == 0 ? nw : ne] = load(row(y_after, j, i + k));
    y_edge[ground] = load(row(y_ground, j, i + k));
  }

  // The middle point satisfies its own equation.
  const Index middle = fine_.slot(2 * i + 1, 2 * j + 1);
  const Star<Floats> w = a.star<Floats>(middle);
  const Floats unit = reciprocal(sum_of(w));
  Blend sum{};
  sum[ground] = w[centre];
#pragma GCC unroll 9
  for (int point = centre; point <= north_east; ++point) {
    const int x = 1 + step_x[point], y = 1 + step_y[point];
    cells.listed[y][x] = even_bits(listed.bits_from(middle + fine_.step(point)));
#pragma GCC unroll 5
    for (int c = 0; c < corner_count; ++c) sum[c] += w[point] * cells.blend[y][x][c];
  }
  for (int c = 0; c < corner_count; ++c) cells.blend[1][1][c] = unit * sum[c];
  return cells;
}

// Two neighbours always share a coarse cell. Each cell takes the masses and couplings that begin in its south-western
// 2 x 2 points.
template <int points>
void PlaneTransfer::add_galerkin_row(const LevelMatrix& a, const SlotSet& listed, Index j, LevelMatrix& coarse) const {
  Blend at_rest{};
  at_rest[ground] = Floats{} + 1;
  for (Index i = 0; i < fine_.width / 2; i += pack_size) {
    const CellPack cells = cell_pack(a, listed, i, j);
    CornerCouplings made;
    const auto add = [&](int x, int y, Point point) __attribute__((always_inline)) {
      const int to_x = x + step_x[point], to_y = y + step_y[point];
      const Floats weight = read<Floats>(a.plane(point) + fine_.slot(2 * i + x, 2 * j + y));
      made.add((cells.listed[y][x] | cells.listed[to_y][to_x]) != 0 ? Floats{} : weight, cells.blend[y][x],
               point == centre ? at_rest : cells.blend[to_y][to_x]);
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

    const Index south_side = coarse_row(j) + i, north_side = south_side + coarse_.stride;
    add_to(coarse.plane(centre) + south_side, made.between[sw][ground]);
    add_to(coarse.plane(centre) + north_side, made.between[nw][ground]);
    add_to(coarse.plane(north) + south_side, made.between[sw][nw]);
    add_to(coarse.plane(east) + south_side, made.between[sw][se]);
    add_to(coarse.plane(east) + north_side, made.between[nw][ne]);
    add_to(coarse.plane(north_east) + south_side, made.between[sw][ne]);
    add_to(coarse.plane(north_west) + south_side + 1, made.between[se][nw]);
    add_to(coarse.plane(north) + south_side + 1, made.between[se][ne]);
    add_to(coarse.plane(centre) + south_side + 1, made.between[se][ground]);
    add_to(coarse.plane(centre) + north_side + 1, made.between[ne][ground]);
  }
}

void PlaneTransfer::add_galerkin_product(const LevelMatrix& a, const SlotSet& listed, LevelMatrix& coarse) const {
  const auto add_row = a.points() == 5 ? &PlaneTransfer::add_galerkin_row<5> : &PlaneTransfer::add_galerkin_row<9>;
  const int parts = threads_for(fine_.size);
  // A row of cells adds to two coarse rows, so each part's last waits until its neighbour is done.
  parallel_parts(parts, [&](int part) {
    const Range rows = share(fine_.ny / 2, part, parts);
    for (Index j = rows.begin; j < rows.end - 1; ++j) (this->*add_row)(a, listed, j, coarse);
  });
  for (int part = 0; part < parts; ++part) {
    const Range rows = share(fine_.ny / 2, part, parts);
    if (rows.size() > 0) (this->*add_row)(a, listed, rows.end - 1, coarse);
  }
}

void PlaneTransfer::leave_out(const SlotSet& listed) {
  for (const Index slot : listed.members()) {
    if (slot >= fine_.size) break;
    const Cell cell = fine_.cell(slot);
    if (cell.j % 2 == 1) continue;
    const Index i = (cell.i - fine_.origin.i) / 2, j = (cell.j - fine_.origin.j) / 2;
    if (cell.i % 2 == 0) {
      *row(corner, j, i) = 0;
    } else {
      *row(x_before, j, i) = *row(x_after, j, i) = 0;
    }
  }
}

void PlaneTransfer::interpolate_row(Index j, std::span<const Range> stretches, const float* coarse_x, float* x) const {
  const float *own = row(corner, j / 2), *before = row(x_before, j / 2), *after = row(x_after, j / 2);
  const float* from = coarse_x + coarse_row(j / 2);
  float* to = x + fine_.slot(0, j);
  for (const auto [begin, end] : stretches) {
    for (Index i = begin / 2; i < end / 2; i += pack_size) {
      fetch_next_row(j / 2, i);
      const Floats here = load(from + i), corners = load(own + i) * here;
      const Floats edges = load(before + i) * here + load(after + i) * load(from + i + 1);
      add_to(to + 2 * i, interleave<0>(corners, edges));
      add_to(to + 2 * i + pack_size, interleave<1>(corners, edges));
    }
  }
}

}  // namespace keel::gmg
