#include "drivers/problems/system.hpp"

#include <algorithm>
#include <cmath>

namespace problems {

using std::int64_t;

double norm(std::span<const double> x) {
  long double sum = 0;
  for (const long double v : x) sum += v * v;
  return static_cast<double>(std::sqrt(sum));
}

Values CsrSystem::multiply(std::span<const double> x) const {
  Values y(rows());
  for (int64_t i = 0; i < rows(); ++i) {
    for (int64_t k = row_start[i]; k < row_start[i + 1]; ++k) y[i] += value[k] * x[column[k]];
  }
  return y;
}

double CsrSystem::relative_residual(std::span<const double> x) const {
  Values r(rows());
  for (int64_t i = 0; i < rows(); ++i) {
    long double sum = 0;  // b comes last, or the products of a huge x would absorb it
    for (int64_t k = row_start[i]; k < row_start[i + 1]; ++k) sum += static_cast<long double>(value[k]) * x[column[k]];
    r[i] = static_cast<double>(b[i] - sum);
  }
  return norm(r) / norm(b);
}

CsrSystem CsrSystem::part(int64_t first, int64_t end) const {
  CsrSystem part;
  part.columns = columns;
  for (int64_t i = first; i < end; ++i) part.row_start.push_back(row_start[i + 1] - row_start[first]);
  part.column.assign(column.begin() + row_start[first], column.begin() + row_start[end]);
  part.value.assign(value.begin() + row_start[first], value.begin() + row_start[end]);
  if (!b.empty()) part.b.assign(b.begin() + first, b.begin() + end);
  return part;
}

int64_t GridSystem::neighbour(int64_t i, int64_t j, int point) const {
  constexpr int east[] = {0, -1, 1, 0, 0, -1, 1, -1, 1}, north[] = {0, 0, 0, -1, 1, -1, -1, 1, 1};
  i += east[point];
  j += north[point];
  if (cyclic_x) i = (i + nx) % nx;
  if (cyclic_y) j = (j + ny) % ny;
  if (i < 0 || i >= nx) return -1;
  if (fold == 'f' && j == ny) return (ny - 1) * nx + (nx - 1 - i);
  if (fold == 't' && j == ny) return i == 0 && !cyclic_x ? -1 : (ny - 2) * nx + (nx - i) % nx;
  if (fold == 't' && j == ny - 1 && i > nx / 2) return j * nx + (nx - i);
  return j < 0 || j >= ny ? -1 : j * nx + i;
}

int64_t GridSystem::neighbour(int64_t cell, int point) const {
  const int64_t area = nx * ny, column = cell % area;
  if (points == 7 && point >= 5) {
    const int64_t other = point == 5 ? cell - area : cell + area;
    return other >= 0 && other < cells() ? other : -1;
  }
  const int64_t other = neighbour(column % nx, column / nx, point);
  return other < 0 ? -1 : cell - column + other;
}

std::string GridSystem::options() const {
  std::string text;
  if (cyclic_x || cyclic_y) text = std::string("cyclic=").append(cyclic_x ? "x" : "").append(cyclic_y ? "y" : "");
  if (fold != 0) text.append(" fold=").push_back(fold);
  if (points == 7) text.append(" levels=").append(std::to_string(levels));
  return text;
}

CsrSystem GridSystem::to_csr() const {
  CsrSystem a;
  std::vector<int64_t> unknown(cells(), -1);
  for (int64_t cell = 0; cell < cells(); ++cell) {
    if (is_wet(cell)) unknown[cell] = a.columns++;
  }
  std::vector<std::pair<int64_t, double>> row;
  for (int64_t cell = 0; cell < cells(); ++cell) {
    if (!is_wet(cell)) continue;
    row.clear();
    for (int point = 0; point < points; ++point) {
      const int64_t other = neighbour(cell, point);
      if (is_wet(other)) row.emplace_back(unknown[other], at(cell, point));
    }
    std::sort(row.begin(), row.end());
    for (const auto& [j, value] : row) a.add(j, value);
    a.end_row();
  }
  a.b = wet_values(b);
  return a;
}

Values GridSystem::columns() const {
  Values all(cells());
  for (int64_t cell = 0; cell < cells(); ++cell) all[cell] = static_cast<double>(cell % (nx * ny));
  return wet_values(all);
}

Values GridSystem::wet_values(std::span<const double> plane) const {
  Values wet;
  for (int64_t cell = 0; cell < cells(); ++cell) {
    if (is_wet(cell)) wet.push_back(plane[cell]);
  }
  return wet;
}

Values GridSystem::plane_of(std::span<const double> wet_values) const {
  Values plane(cells());
  auto next = wet_values.begin();
  for (int64_t cell = 0; cell < cells(); ++cell) {
    if (is_wet(cell)) plane[cell] = *next++;
  }
  return plane;
}

Values GridSystem::cut(std::span<const double> planes, const Tile& tile) const {
  Values part;
  for (int64_t plane = 0; plane < std::ssize(planes); plane += nx * ny) {
    for (int64_t j = tile.first[1]; j < tile.first[1] + tile.count[1]; ++j) {
      const auto row = planes.subspan(plane + j * nx + tile.first[0], tile.count[0]);
      part.insert(part.end(), row.begin(), row.end());
    }
  }
  return part;
}

void GridSystem::paste(std::span<const double> part, const Tile& tile, std::span<double> plane) const {
  for (int64_t row = 0; row < levels * tile.count[1]; ++row) {
    const int64_t j = tile.first[1] + row % tile.count[1], k = row / tile.count[1];
    std::copy_n(part.begin() + row * tile.count[0], tile.count[0], plane.begin() + (k * ny + j) * nx + tile.first[0]);
  }
}

Tile GridSystem::tile(int rank, int px, int py) const {
  const int64_t i = rank % px, j = rank / px;
  return {{nx * i / px, ny * j / py}, {nx * (i + 1) / px - nx * i / px, ny * (j + 1) / py - ny * j / py}};
}

Tile GridSystem::band(int rank, int ranks) const {
  std::vector<int64_t> wet_before(ny + 1);
  for (int64_t j = 0; j < ny; ++j) {
    wet_before[j + 1] = wet_before[j];
    for (int64_t k = 0; k < levels; ++k) {
      wet_before[j + 1] += nx - std::ranges::count(std::span(coefficient).subspan((k * ny + j) * nx, nx), 0.0);
    }
  }
  const auto first_row = [&](int k) -> int64_t {
    if (k == ranks) return ny;
    return std::lower_bound(wet_before.begin(), wet_before.end(), wet_before[ny] * k / ranks) - wet_before.begin();
  };
  return {{0, first_row(rank)}, {nx, first_row(rank + 1) - first_row(rank)}};
}

}  // namespace problems
