#pragma once

#include <cmath>

#include "base/core/hash.hpp"
#include "tests/support/caller.hpp"

// The grids that the tests of gmg share.
namespace seas {

using std::int64_t;
using support::GridSystem;
using support::Values;

struct Edges {
  bool cyclic_x, cyclic_y;
  char fold;
};
inline constexpr Edges all_edges[] = {{false, false, 0},  {true, false, 0},   {false, true, 0},   {true, true, 0},
                                      {true, false, 'f'}, {true, false, 't'}, {false, false, 'f'}};

inline GridSystem islands(int64_t nx, int64_t ny, int points, Edges edges, double mass) {
  GridSystem grid(nx, ny, points);
  grid.cyclic_x = edges.cyclic_x;
  grid.cyclic_y = edges.cyclic_y;
  grid.fold = edges.fold;
  return problems::archipelago(grid, mass);
}

// Cells of the given depths, 0 on land. A coupling is shape(point) times the lesser depth.
template <class Depth, class Shape>
GridSystem sea(GridSystem grid, double mass, const Depth& depth, const Shape& shape) {
  const int64_t nx = grid.nx;
  Values known(nx * grid.ny);
  for (int64_t cell = 0; cell < std::ssize(known); ++cell) {
    const int64_t i = cell % nx, j = cell / nx;
    if (depth(i, j) == 0) continue;
    grid.at(i, j, 0) = mass;
    for (int point = 1; point < grid.points; ++point) {
      const int64_t other = grid.neighbour(i, j, point);
      const double weight = other < 0 ? 0 : shape(point) * std::min(depth(i, j), depth(other % nx, other / nx));
      grid.at(i, j, point) = -weight;
      grid.at(i, j, 0) += weight;
    }
    known[cell] = std::cos(0.1 * i) * std::sin(0.07 * j) + 0.1 * keel::hash_uniform(cell);
  }
  grid.b = grid.plane_of(grid.to_csr().multiply(grid.wet_values(known)));
  return grid;
}

inline double square_cells(int) { return 1; }
inline double flat_floor(int64_t, int64_t) { return 1; }

// Channels that miss the coarse cells, basins parted by one cell, and depths that jump a thousandfold among rocks.
inline double comb(int64_t i, int64_t j) { return i % 2 == 1 || j == 1 ? 100 : 0; }
inline double rungs(int64_t i, int64_t j) { return comb(j, i); }
inline double sills(int64_t i, int64_t j) { return i % 16 == 8 || j % 12 == 4 ? 1 : 5000; }
inline double rubble(int64_t i, int64_t j) {
  const double chance = keel::hash_uniform(1000 * j + i, 1);
  return chance < 0.3 ? 0 : std::pow(10, 3 * chance);
}

// Bilinear elements on cells of 1 x 3, which have couplings of both signs.
inline double long_elements(int point) { return point < 3 ? 17 : point < 5 ? -7 : 5; }

}  // namespace seas
