#include "drivers/problems/model.hpp"

#include <cmath>

namespace problems {

using std::int64_t;

CsrSystem tridiagonal(int64_t n) {
  CsrSystem a;
  a.columns = n;
  for (int64_t i = 0; i < n; ++i) {
    if (i > 0) a.add(i - 1, -1);
    a.add(i, 2);
    if (i + 1 < n) a.add(i + 1, -1);
    a.end_row();
  }
  a.b.assign(n, 1);
  return a;
}

CsrSystem from_dense(const std::vector<Values>& rows) {
  CsrSystem a;
  a.columns = std::ssize(rows);
  for (const Values& row : rows) {
    for (int64_t j = 0; j < std::ssize(row); ++j) {
      if (row[j] != 0) a.add(j, row[j]);
    }
    a.end_row();
  }
  a.b.assign(rows.size(), 1);
  return a;
}

CsrSystem poisson_3d(int64_t n) {
  CsrSystem a;
  a.columns = n * n * n;
  for (int64_t node = 0; node < a.columns; ++node) {
    for (const int64_t stride : {n * n, n, int64_t{1}}) {
      if (node / stride % n > 0) a.add(node - stride, -1);
    }
    a.add(node, 6);
    for (const int64_t stride : {int64_t{1}, n, n * n}) {
      if (node / stride % n < n - 1) a.add(node + stride, -1);
    }
    a.end_row();
  }
  a.b.assign(a.columns, 1);
  return a;
}

GridSystem archipelago(GridSystem grid, double mass) {
  const int64_t nx = grid.nx, ny = grid.ny;
  const auto is_sea = [&](int64_t cell) {
    const int64_t i = cell % nx, j = cell / nx;
    const bool is_copy_or_pivot = grid.fold == 't' && j == ny - 1 && (i == 0 || i >= nx / 2);
    const bool rings_the_pond = std::max(std::abs(i - 2), std::abs(j - 2)) == 1;
    const bool is_island = std::sin(0.9 * static_cast<double>(i)) * std::cos(0.7 * static_cast<double>(j)) > 0.7;
    return cell >= 0 && !is_copy_or_pivot && !rings_the_pond && !is_island;
  };
  const auto depth = [](int64_t cell) { return 1.1 + 0.9 * std::sin(0.37 * static_cast<double>(cell)); };
  Values known(nx * ny);
  for (int64_t cell = 0; cell < nx * ny; ++cell) {
    if (!is_sea(cell)) continue;
    const int64_t i = cell % nx, j = cell / nx;
    grid.at(i, j, 0) = mass;
    for (int point = 1; point < grid.points; ++point) {
      const int64_t other = grid.neighbour(i, j, point);
      if (!is_sea(other)) continue;
      const double weight = (point < 5 ? 1 : 0.25) * std::min(depth(cell), depth(other));
      grid.at(i, j, point) = -weight;
      grid.at(i, j, 0) += weight;
    }
    known[cell] = std::cos(0.2 * static_cast<double>(i)) + 0.3 * std::sin(static_cast<double>(cell * cell % 97));
  }
  grid.b = grid.plane_of(grid.to_csr().multiply(grid.wet_values(known)));
  return grid;
}

}  // namespace problems
