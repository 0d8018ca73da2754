#include "matrix/stencil_matrix.hpp"

#include "core/threads.hpp"

namespace keel {
namespace {

static_assert(WetCells::land == SlicedRows::no_entry);

SlicedRows slice_pattern(const WetCells& cells, int points) {
  constexpr Index lanes = SlicedRows::lanes;
  const Index n = cells.partition().count();
  SlicedRows sliced(n, n, Global{(n + lanes - 1) / lanes} * points);
  std::array<Index, 9 * lanes> slice{};
  for (const WetCells::Run& run : cells.runs()) {
    for (Index unknown = run.unknowns.begin; unknown < run.unknowns.end;) {
      const Index lane = unknown % lanes, count = std::min(lanes - lane, run.unknowns.end - unknown);
      const Index i = run.i + unknown - run.unknowns.begin;
      if (lane == 0) slice.fill(SlicedRows::no_entry);
      for (int p = 0; p < points; ++p) {
        for (Index l = 0; l < count; ++l)
          slice[p * lanes + lane + l] = cells.column_at(i + l + step_x[p], run.j + step_y[p]);
      }
      unknown += count;
      if (unknown % lanes == 0 || unknown == n) sliced.append_slice(std::span(slice).first(points * lanes));
    }
  }
  return sliced;
}

}  // namespace

StencilMatrix::StencilMatrix(WetCells cells, int points)
    : SlicedMatrix(cells.comm(), cells.partition(), cells.ghosts(), slice_pattern(cells, points)),
      cells_(std::move(cells)),
      points_(points) {}

void StencilMatrix::set_coefficients(const double* planes, const PlaneLayout& layout, double unit) {
  parallel_blocks(rows(), [&](Range block, int) {
    for (int p = 0; p < points_; ++p) {
      cells_.for_each(block, [&](Index unknown, Index i, Index j) {
        const bool coupled = cells_.column_at(i + step_x[p], j + step_y[p]) != WetCells::land;
        sliced_.value(unknown, p) = coupled ? unit * planes[layout.at(i, j, p)] : 0;
      });
    }
  });
  note_new_values(unit);
}

// On a grid one cell wide, or at a fold, a cell can be its own neighbour.
Array<double> StencilMatrix::diagonal() const {
  Array<double> d(rows());
  const Rectangle& mine = cells_.rectangle();
  cells_.for_each({0, rows()}, [&](Index unknown, Index i, Index j) {
    d[unknown] = coefficient(unknown, centre);
    if (i > 0 && j > 0 && i < mine.nx - 1 && j < mine.ny - 2) return;
    for (int p = 1; p < points_; ++p) {
      if (cells_.column_at(i + step_x[p], j + step_y[p]) == unknown) d[unknown] += coefficient(unknown, p);
    }
  });
  return d;
}

std::shared_ptr<const DistributedCsr> StencilMatrix::entries() const {
  constexpr std::array<int, 9> ascending = {south_west, south,      south_east, west,      centre,
                                            east,       north_west, north,      north_east};
  const std::span<const Global> ghosts = cells_.ghosts();
  DistributedCsr a{shared_comm(), partition(), partition(), {}, Array<Global>(ghosts.begin(), ghosts.end())};
  Csr& local = a.local;
  const Index n = rows(), room = checked_index(Global{n} * points_, "matrix entries");
  local = {Array<Index>(n + 1), Array<Index>(room), Array<double>(room)};

  const Global first = partition().first();
  const auto global = [&](Index column) { return column < n ? first + column : ghosts[column - n]; };
  Index end = 0;
  cells_.for_each({0, n}, [&](Index unknown, Index i, Index j) {
    for (const int p : ascending) {
      const Index column = p < points_ ? cells_.column_at(i + step_x[p], j + step_y[p]) : WetCells::land;
      if (column == WetCells::land) continue;
      Index k = end;  // only at an edge of the rectangle does an entry belong earlier
      while (k > local.start[unknown] && global(local.column[k - 1]) >= global(column)) --k;
      if (k < end && local.column[k] == column) {
        local.value[k] += coefficient(unknown, p);
        continue;
      }
      for (Index l = end++; l > k; --l) {
        local.column[l] = local.column[l - 1];
        local.value[l] = local.value[l - 1];
      }
      local.column[k] = column;
      local.value[k] = coefficient(unknown, p);
    }
    local.start[unknown + 1] = end;
  });
  local.column.resize(end);
  local.value.resize(end);
  return std::make_shared<const DistributedCsr>(std::move(a));
}

void StencilMatrix::row_keys(Range rows, std::span<Global> keys) const {
  const Cell first = cells_.rectangle().first;
  const Global nx = cells_.tiling().topology().nx;
  cells_.for_each(
      rows, [&](Index unknown, Index i, Index j) { keys[unknown - rows.begin] = (first.j + j) * nx + first.i + i; });
}

}  // namespace keel
