#include "drivers/problems/pressure.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "drivers/problems/relief.hpp"

namespace problems {
namespace {

// The thickness of each cell. One that is less than a tenth wet counts as dry.
Values cell_thicknesses(const LevelOcean& ocean) {
  Values thickness;
  double top = 0;
  for (const double dz : ocean.dz) {
    for (std::size_t column = 0; column < ocean.depth.size(); ++column) {
      const double ceiling = ocean.ice_draft.empty() ? top : std::max(top, ocean.ice_draft[column]);
      const double share = std::min(ocean.depth[column] - ceiling, dz - (ceiling - top)) / dz;
      thickness.push_back(share < 0.1 ? 0 : share * dz);
    }
    top += dz;
  }
  return thickness;
}

double rough_flow(double i, double j, double k, double phase) {
  return std::sin(0.05 * i + 0.07 * j + 0.1 * k + phase) +
         0.3 * std::sin(0.9 * i + phase) * std::sin(1.3 * j + 0.7 * k);
}

}  // namespace

Values stretched_levels(int levels, double factor, double bottom) {
  Values dz(levels);
  for (int k = 0; k < levels; ++k) dz[k] = std::pow(factor, k);
  const double sum = std::accumulate(dz.begin(), dz.end(), 0.0);
  for (double& thickness : dz) thickness = thickness * bottom / sum;
  return dz;
}

GridSystem pressure_equation(const LevelOcean& ocean) {
  constexpr double gravity = 9.81;
  constexpr int east = 2, north = 4, above = 5, below = 6;
  GridSystem a(ocean.nx, ocean.ny, 7, std::ssize(ocean.dz));
  a.cyclic_x = ocean.cyclic_x;
  a.cyclic_y = ocean.cyclic_y;
  a.fold = ocean.fold;
  const std::int64_t area = a.nx * a.ny;
  const Values t = cell_thicknesses(ocean);
  const auto row_of = [&](std::int64_t cell) { return cell % area / a.nx; };
  const auto weight = [&](std::int64_t cell, std::int64_t other, int point) {
    const double dx = ocean.dx[row_of(cell)], face = std::min(t[cell], t[other]);
    if (point <= east) return face * ocean.dy / dx;
    if (point <= north) return face * (dx + ocean.dx[row_of(other)]) / (2 * ocean.dy);
    return dx * ocean.dy / ((ocean.dz[cell / area] + ocean.dz[other / area]) / 2);
  };
  for (std::int64_t cell = 0; cell < a.cells(); ++cell) {
    const std::int64_t i = cell % a.nx, j = row_of(cell), k = cell / area;
    if (t[cell] == 0 || a.neighbour(cell, 0) != cell) continue;
    for (int point = 1; point <= below; ++point) {
      const std::int64_t other = a.neighbour(cell, point);
      if (other < 0 || t[other] == 0) continue;
      const double w = weight(cell, other, point);
      a.at(cell, 0) += w;
      a.at(cell, point) = -w;
      if (point != east && point != north) continue;
      const double flow = w * rough_flow(i, j, k, point == north ? 1 : 0);
      a.b[cell] += flow;
      a.b[other] -= flow;
    }
    if (a.at(cell, above) == 0) a.at(cell, 0) += ocean.dx[j] * ocean.dy / (gravity * ocean.tau * ocean.tau);
  }
  return a;
}

LevelOcean luzon_strait(int n, int levels) {
  constexpr std::int64_t first_row = 1188, first_column = 1440;  // 19 N, 120 E
  constexpr double relief_cells = 24, width = 192e3;
  const Relief relief = read_etopo("etopo5");
  LevelOcean ocean;
  ocean.nx = ocean.ny = n;
  for (int cell = 0; cell < n * n; ++cell) {
    double column = 0, row = 0;
    const int i = cell % n, j = cell / n;
    const double x = std::modf(relief_cells * i / n, &column), y = std::modf(relief_cells * j / n, &row);
    const double* h = &relief.depth[(first_row + std::lround(row)) * relief.nx + first_column + std::lround(column)];
    const double depth = (1 - y) * ((1 - x) * h[0] + x * h[1]) + y * ((1 - x) * h[relief.nx] + x * h[relief.nx + 1]);
    ocean.depth.push_back(depth < 10 ? 0 : depth);
  }
  ocean.dy = width / n;
  ocean.dx.assign(n, ocean.dy);
  ocean.dz = stretched_levels(levels, std::pow(1.05, 48.0 / levels), 5000);
  ocean.tau = 60 * ocean.dy / 1e3;
  return ocean;
}

LevelOcean world_ocean(const std::string& name, int levels) {
  constexpr double radius = 6371e3;
  const Relief relief = read_etopo(name);
  LevelOcean ocean;
  ocean.nx = relief.nx;
  ocean.ny = relief.ny;
  ocean.cyclic_x = true;
  ocean.depth = relief.depth;
  ocean.dy = radius * relief.spacing;
  for (const double latitude : relief.latitude) ocean.dx.push_back(ocean.dy * std::cos(latitude));
  ocean.dz = stretched_levels(levels, std::pow(1.1, 40.0 / levels), 6000);
  ocean.tau = 7200.0 * 360 / static_cast<double>(relief.nx);
  return ocean;
}

LevelOcean convection_box(int n, int levels) {
  constexpr double side = 20;
  LevelOcean ocean;
  ocean.nx = ocean.ny = n;
  ocean.cyclic_x = ocean.cyclic_y = true;
  ocean.depth.assign(ocean.nx * ocean.ny, side * levels);
  ocean.dy = side;
  ocean.dx.assign(n, side);
  ocean.dz.assign(levels, side);
  ocean.tau = INFINITY;
  return ocean;
}

}  // namespace problems
