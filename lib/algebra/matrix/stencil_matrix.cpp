#include "algebra/matrix/stencil_matrix.hpp"

#include "base/core/threads.hpp"
#include "base/simd/masks.hpp"

namespace keel {
namespace {

static_assert(WetCells::land == SlicedRows::no_entry);

// The points in the order of their columns, away from the edges of a rectangle.
std::span<const int> ascending_points(int points) {
  static constexpr int five[] = {south, west, centre, east, north};
  static constexpr int nine[] = {south_west, south, south_east, west, centre, east, north_west, north, north_east};
  return points == 5 ? std::span<const int>(five) : nine;
}

// Both the pattern and the values pass through a block with one line per point, where runs join up without their land.
SlicedRows slice_pattern(const WetCells& cells, int points) {
  const Index n = cells.partition().count();
  SlicedRows sliced(n, n, Global{(n + simd::lanes - 1) / simd::lanes} * points);
  Index lines[9][block_length], slice[9 * simd::lanes];
  for (Index begin = 0; begin < n; begin += block_length) {
    const Range block{begin, std::min(begin + block_length, n)};
    for (int p = 0; p < points; ++p) {
      cells.for_each_run(block, [&](const WetCells::Run& run) {
        std::copy_n(cells.neighbours(run, p), run.unknowns.size(), &lines[p][run.unknowns.begin - begin]);
      });
      std::fill(lines[p] + block.size(), lines[p] + block_length, SlicedRows::no_entry);
    }
    for (Index first = 0; first < block.size(); first += simd::lanes) {
      for (int p = 0; p < points; ++p) std::copy_n(&lines[p][first], simd::lanes, &slice[p * simd::lanes]);
      sliced.append_slice(std::span(slice, points * simd::lanes));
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
    double* stored = sliced_.slot(block.begin, 0);
    const double* to_fetch = stored;
    alignas(64) double lines[9][block_length + simd::lanes];  // a run's last pack spills into the next run's place
    cells_.for_each_run(block, [&, unit](const WetCells::Run run) {
      for (int p = 0; p < points_; ++p) {
        const Index* neighbour = cells_.neighbours(run, p);
        const double* given = planes + layout.at(run.i, run.j, p);
        double* kept = lines[p] + (run.unknowns.begin - block.begin);
        for (Index k = 0; k < run.unknowns.size(); k += simd::lanes, to_fetch += simd::lanes) {
          __builtin_prefetch(to_fetch, 1);
          const simd::Mask inside = simd::lanes_below(std::min(run.unknowns.size() - k, simd::lanes));
          const auto columns = simd::load<simd::PackOf<Index, simd::lanes>>(neighbour + k);
          const auto is_wet = __builtin_convertvector(columns != WetCells::land, simd::TruthOf<simd::Pack>);
          simd::store(kept + k, is_wet ? unit * simd::load(given + k, inside) : simd::Pack{});
        }
      }
    });
    for (int p = 0; p < points_; ++p) std::fill(lines[p] + block.size(), lines[p] + block_length, 0.0);
    for (Index k = 0; k < block.size(); k += simd::lanes) {
      for (int p = 0; p < points_; ++p, stored += simd::lanes) simd::store(stored, simd::load(lines[p] + k));
    }
  });
  note_new_values(unit);
}

// Calls visit(position in the product, entry of the pattern, whether it is the first point with that entry).
// Two points of a cell share an entry at a fold, or on a grid that is one or two cells wide.
template <class Visit>
void StencilMatrix::for_each_coefficient(const Csr& pattern, const Visit& visit) const {
  parallel_ranges(rows(), [&](Range range, int) {
    cells_.for_each_run(range, [&](const WetCells::Run run) {
      const Index* neighbours[9];
      for (int k = 0; k < points_; ++k) neighbours[k] = cells_.neighbours(run, ascending_points(points_)[k]);
      for (Index cell = 0; cell < run.unknowns.size(); ++cell) {
        const Range row = pattern.row(run.unknowns.begin + cell);
        const Index* columns = &pattern.column[row.begin];
        const std::size_t first = sliced_.position(run.unknowns.begin + cell, 0);
        unsigned taken = 0;
        for (int k = 0, place = 0; k < points_; ++k) {
          const Index column = neighbours[k][cell];
          if (column == WetCells::land) continue;
          if (place == row.size() || columns[place] != column) [[unlikely]] {
            place = static_cast<int>(std::find(columns, columns + row.size(), column) - columns);
          }
          visit(first + std::size_t{simd::lanes} * ascending_points(points_)[k], row.begin + place,
                (taken >> place & 1) == 0);
          taken |= 1U << place++;
        }
      }
    });
  });
}

void StencilMatrix::set_entries(const DistributedCsr& entries, double unit) {
  for_each_coefficient(entries.local,
                       [stored = sliced_.values().data(), values = entries.local.value.data()](
                           std::size_t at, Index k, bool is_first) { stored[at] = is_first ? values[k] : 0; });
  note_new_values(unit);
}

void StencilMatrix::copy_values(const DistributedCsr& pattern, Vector values) const {
  for_each_coefficient(pattern.local, [=, stored = sliced_.values().data()](std::size_t at, Index k, bool is_first) {
    values[k] = is_first ? stored[at] : values[k] + stored[at];
  });
}

// On a grid one cell wide, or at a fold, a cell can be its own neighbour.
Array<double> StencilMatrix::diagonal() const {
  Array<double> d(rows() + simd::lanes);
  for (Index first = 0; first < rows(); first += simd::lanes)
    simd::store(&d[first], simd::load(sliced_.slot(first, centre)));
  d.resize(rows());
  const Topology& grid = cells_.tiling().topology();
  if (grid.nx > 1 && grid.ny > 1 && grid.fold == Fold::none) return d;
  const Index top_rows = cells_.rectangle().ny - 2;
  for (const WetCells::Run& run : cells_.runs()) {
    for (int p = 1; p < points_ && (grid.nx == 1 || run.j >= top_rows); ++p) {
      const Index* neighbour = cells_.neighbours(run, p);
      for (Index unknown = run.unknowns.begin; unknown < run.unknowns.end; ++unknown) {
        if (*neighbour++ == unknown) d[unknown] += coefficient(unknown, p);
      }
    }
  }
  return d;
}

std::shared_ptr<const DistributedCsr> StencilMatrix::entries() const {
  const std::span<const Global> ghosts = cells_.ghosts();
  DistributedCsr a{shared_comm(), partition(), partition(), {}, Array<Global>(ghosts.begin(), ghosts.end())};
  Csr& local = a.local;
  const Index n = rows(), room = checked_index(Global{n} * points_, "matrix entries");
  local = {Array<Index>(n + 1), Array<Index>(room), Array<double>(room)};

  const Global first = partition().first();
  const auto global = [&](Index column) { return column < n ? first + column : ghosts[column - n]; };
  Index end = 0;
  cells_.for_each({0, n}, [&](Index unknown, Index i, Index j) {
    for (const int p : ascending_points(points_)) {
      const Index column = cells_.column_at(i + step_x[p], j + step_y[p]);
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
