#pragma once

#include <cmath>

#include "drivers/problems/disguises.hpp"
#include "tests/support/caller.hpp"

namespace support {

// The grid at a step of a run. Its faces change by up to the given share in every tenth strip of cells, as on shelves,
// and by a hundredth of that elsewhere. The rows keep their sums, and b moves on.
inline GridSystem moved(GridSystem grid, int step, double share = 0.05) {
  const auto wave = [&](std::int64_t cell) {
    const std::int64_t place = cell % (grid.nx * grid.ny);
    return (place % grid.nx / 3 % 10 == 0 ? 0.5 : 0.005) * share * std::sin(0.01 * place + 0.7 * step);
  };
  Values x(grid.cells());
  for (std::int64_t cell = 0; cell < grid.cells(); ++cell) {
    x[cell] = std::sin(0.2 * (cell % grid.nx) + 0.3 * step) + 0.1 * problems::scatter(step, cell);
    for (int point = 1; point < grid.points && grid.is_wet(cell); ++point) {
      const std::int64_t other = grid.neighbour(cell, point);
      if (!grid.is_wet(other)) continue;
      const double change = grid.at(cell, point) * (wave(cell) + wave(other));
      grid.at(cell, point) += change;
      grid.at(cell, 0) -= change;
    }
  }
  return problems::Disguise(grid).with_solution(x);
}

}  // namespace support
