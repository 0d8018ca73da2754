#pragma once

#include <algorithm>
#include <cmath>
#include <memory>

#include "drivers/problems/pressure.hpp"
#include "tests/support/caller.hpp"

// Small oceans with levels, for the tests of column multigrid and of the 7-point stencil.
namespace oceans {

using problems::LevelOcean;

// Ridges and islands in cells of 1 km. `ratio` is that of the vertical to the horizontal weights in the middle level.
inline LevelOcean ridges(int nx, int ny, int levels, double ratio = 100) {
  LevelOcean ocean;
  ocean.nx = nx;
  ocean.ny = ny;
  ocean.dy = 1000;
  ocean.dx.assign(ny, ocean.dy);
  const double bottom = levels * ocean.dy / std::sqrt(ratio);
  ocean.dz = problems::stretched_levels(levels, std::pow(4.0, 1.0 / levels), bottom);
  for (int j = 0; j < ny; ++j) {
    for (int i = 0; i < nx; ++i) {
      const double share =
          0.7 + 0.55 * std::sin(0.35 * i + 1) * std::cos(0.3 * j) + 0.25 * std::sin(0.13 * i + 0.21 * j);
      ocean.depth.push_back(share < 0.1 ? 0 : bottom * std::min(share, 1.0));
    }
  }
  ocean.tau = 20 * ocean.dy / std::sqrt(9.81 * bottom);
  return ocean;
}

// An ice shelf thickens towards the west, where it reaches half of the greatest depth.
inline LevelOcean with_ice_shelf(LevelOcean ocean) {
  const double deepest = std::ranges::max(ocean.depth);
  for (std::int64_t column = 0; column < std::ssize(ocean.depth); ++column) {
    const double from_west = static_cast<double>(column % ocean.nx) / static_cast<double>(ocean.nx);
    ocean.ice_draft.push_back(deepest * std::max(0.0, 0.5 - from_west));
  }
  return ocean;
}

// Takes a cell out of the sea. With a centre it stays as a row of the identity, as MITgcm's land does.
inline void fill_in(problems::GridSystem& grid, std::int64_t cell, double centre = 0) {
  for (int point = 1; point < grid.points; ++point) {
    const std::int64_t other = grid.neighbour(cell, point);
    for (int back = 1; back < grid.points && other >= 0; ++back) {
      if (grid.neighbour(other, back) != cell) continue;
      grid.at(other, 0) += grid.at(other, back);
      grid.at(other, back) = 0;
    }
    grid.at(cell, point) = 0;
  }
  grid.at(cell, 0) = centre;
}

// Replaces b by A times a rough field, which suits any matrix.
inline problems::GridSystem with_known_solution(problems::GridSystem grid) {
  const problems::CsrSystem a = grid.to_csr();
  problems::Values x(a.rows());
  for (std::int64_t i = 0; i < a.rows(); ++i) x[i] = std::sin(0.37 * static_cast<double>(i));
  grid.b = grid.plane_of(a.multiply(x));
  return grid;
}

// A slab of rock floats at mid-depth in the western half, so there is sea above and below it.
inline problems::GridSystem with_overhang(problems::GridSystem grid, double centre = 0) {
  for (std::int64_t j = 2; j < grid.ny - 2; ++j) {
    for (std::int64_t i = 0; i < grid.nx / 2; ++i) {
      const std::int64_t cell = (grid.levels / 3 * grid.ny + j) * grid.nx + i;
      if (grid.is_wet(cell)) fill_in(grid, cell, centre);
    }
  }
  return with_known_solution(std::move(grid));
}

// A grid's wet cells as rows, with the number of each one's column and a number of its own that no order changes.
struct Rows {
  problems::CsrSystem system;
  problems::Values columns, numbers;
};

inline Rows level_by_level(const problems::GridSystem& grid) {
  Rows rows{grid.to_csr(), grid.columns(), {}};
  for (std::int64_t i = 0; i < rows.system.rows(); ++i) rows.numbers.push_back(static_cast<double>(i));
  return rows;
}

// The rows in ascending order of rank(row), which must keep the levels of a column in order.
template <class Rank>
Rows reordered(const Rows& rows, const Rank& rank) {
  const problems::CsrSystem& a = rows.system;
  std::vector<std::int64_t> order(a.rows()), place(a.rows());
  for (std::int64_t i = 0; i < a.rows(); ++i) order[i] = i;
  std::ranges::stable_sort(order, {}, rank);
  for (std::int64_t i = 0; i < a.rows(); ++i) place[order[i]] = i;
  Rows made;
  made.system.columns = a.columns;
  for (const std::int64_t i : order) {
    for (std::int64_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) made.system.add(place[a.column[k]], a.value[k]);
    made.system.end_row();
    made.system.b.push_back(a.b[i]);
    made.columns.push_back(rows.columns[i]);
    made.numbers.push_back(rows.numbers[i]);
  }
  return made;
}

inline Rows column_by_column(const Rows& rows) {
  return reordered(rows, [&](std::int64_t i) { return rows.columns[i]; });
}

// The first row of each rank, and the end, for rows in which no column reaches across such a cut.
inline std::vector<std::int64_t> cuts_between_columns(const Rows& rows, MPI_Comm comm, support::Split split) {
  std::vector<std::int64_t> cuts;
  const std::int64_t n = rows.system.rows();
  for (int rank = 0; rank <= support::size_of(comm); ++rank) {
    std::int64_t cut = support::first_row(n, rank, support::size_of(comm), split);
    while (cut > 0 && cut < n && rows.columns[cut] == rows.columns[cut - 1]) ++cut;
    cuts.push_back(cut);
  }
  return cuts;
}

// A caller with whole columns on each rank, and "columns" attached. On several ranks they must come column by column.
inline std::unique_ptr<support::Caller> caller_of(const Rows& rows, support::Split split = support::Split::even,
                                                  MPI_Comm comm = MPI_COMM_WORLD) {
  auto caller = std::make_unique<support::Caller>(rows.system, cuts_between_columns(rows, comm, split), comm);
  CHECK(caller->attach("columns", {rows.columns}) == 0);
  return caller;
}

}  // namespace oceans
