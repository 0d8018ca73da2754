#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

// Whole linear systems, held on every rank, in the forms that callers hand to Keel. Nothing here uses the library,
// so tests can check it against these products.
namespace problems {

using Values = std::vector<double>;

struct CsrSystem {
  std::int64_t columns = 0;
  std::vector<std::int64_t> row_start{0}, column;
  Values value;
  Values b;

  std::int64_t rows() const { return std::ssize(row_start) - 1; }
  void add(std::int64_t j, double a) {
    column.push_back(j);
    value.push_back(a);
  }
  void end_row() { row_start.push_back(std::ssize(column)); }

  Values multiply(std::span<const double> x) const;
  // |b - A x| / |b|, summed in extended precision.
  double relative_residual(std::span<const double> x) const;
  // Rows first to end - 1, with their part of b.
  CsrSystem part(std::int64_t first, std::int64_t end) const;
};

struct Tile {
  std::array<std::int64_t, 2> first{}, count{};
};

// In the layout of keel_matrix_from_stencil. With 7 points the grid has levels, and a plane holds all of them.
struct GridSystem {
  std::int64_t nx = 0, ny = 0, levels = 1;
  int points = 5;
  bool cyclic_x = false, cyclic_y = false;
  char fold = 0;  // 't', 'f' or none
  Values coefficient;
  Values b;

  GridSystem() = default;
  GridSystem(std::int64_t nx, std::int64_t ny, int points = 5, std::int64_t levels = 1)
      : nx(nx), ny(ny), levels(levels), points(points), coefficient(cells() * points), b(cells()) {}

  // Cell (i, j, k) has the number (k ny + j) nx + i.
  std::int64_t cells() const { return nx * ny * levels; }
  double& at(std::int64_t cell, int point) { return coefficient[point * cells() + cell]; }
  double at(std::int64_t cell, int point) const { return coefficient[point * cells() + cell]; }
  double& at(std::int64_t i, std::int64_t j, int point) { return at(j * nx + i, point); }
  double at(std::int64_t i, std::int64_t j, int point) const { return at(j * nx + i, point); }
  bool is_wet(std::int64_t cell) const { return cell >= 0 && coefficient[cell] != 0; }
  // The number j nx + i of the cell that a point of (i, j) refers to, or -1 across a closed edge.
  std::int64_t neighbour(std::int64_t i, std::int64_t j, int point) const;
  std::int64_t neighbour(std::int64_t cell, int point) const;  // on any level
  std::string options() const;

  // The wet cells, row by row.
  CsrSystem to_csr() const;
  Values columns() const;  // j nx + i for each of those
  Values wet_values(std::span<const double> plane) const;
  Values plane_of(std::span<const double> wet_values) const;

  // The part of one or more whole planes that lies in a tile.
  Values cut(std::span<const double> planes, const Tile& tile) const;
  void paste(std::span<const double> part, const Tile& tile, std::span<double> plane) const;

  // One of px by py tiles of nearly equal size.
  Tile tile(int rank, int px, int py) const;
  // One of `ranks` bands of whole rows with nearly equal numbers of wet cells.
  Tile band(int rank, int ranks) const;
};

double norm(std::span<const double> x);

}  // namespace problems
