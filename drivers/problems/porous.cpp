#include "drivers/problems/porous.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

namespace problems {
namespace {

using Position = std::array<double, 3>;

struct Coefficients {
  Medium medium;
  int dimensions;

  static int tenth(double x) { return static_cast<int>(10 * x + 1e-9); }

  double kappa(const Position& x, int axis) const {
    if (medium == Medium::advection) return 1;
    if (medium == Medium::ring) {
      const double radius = std::hypot(x[0] - 0.5, x[1] - 0.5, dimensions == 3 ? x[2] - 0.5 : 0);
      return radius >= std::sqrt(0.125) && radius <= 0.5 ? 1e3 : 1;
    }
    if (medium == Medium::layers) {
      // The paper lists nine values for ten layers; this completion gives its counts for the filters.
      constexpr double of_layer[] = {1, 1e2, 1, 1e2, 1, 1e2, 1, 1e4, 1, 1}, of_axis[] = {1, 10, 1000};
      return of_layer[tenth(x[dimensions - 1])] * of_axis[axis];
    }
    const bool is_inside = std::all_of(x.begin(), x.begin() + dimensions, [](double c) { return tenth(c) % 2 == 0; });
    return is_inside ? 1e3 * (tenth(x[1]) + 1) : 1;
  }

  // No component varies along its own axis, so that of a cell holds on both its faces.
  double velocity(const Position& x, int axis) const {
    if (medium == Medium::advection) return axis < 2 ? 2 * std::numbers::pi * (x[1 - axis] - 0.5) : 0;
    return medium == Medium::convective_skyscrapers ? 1000 : 0;
  }
};

void add_cell(CsrSystem& a, const Coefficients& coefficients, std::int64_t n) {
  const int dimensions = coefficients.dimensions;
  const std::int64_t row = a.rows();
  std::int64_t stride[3] = {}, cell[3] = {};
  Position x{};
  for (int axis = dimensions - 1; axis >= 0; --axis) {
    stride[axis] = axis == dimensions - 1 ? 1 : n * stride[axis + 1];
    cell[axis] = row / stride[axis] % n;
    x[axis] = (cell[axis] + 0.5) / n;
  }
  double diagonal = 0;
  const auto add_face = [&](int axis, int side) {
    const double own = coefficients.kappa(x, axis), outflow = side * coefficients.velocity(x, axis) / n;
    diagonal += std::max(outflow, 0.0);
    if (cell[axis] + side < 0 || cell[axis] + side == n) {
      diagonal += 2 * own;
      return;
    }
    Position beyond = x;
    beyond[axis] = (cell[axis] + side + 0.5) / n;
    const double other = coefficients.kappa(beyond, axis), mean = 2 * own * other / (own + other);
    diagonal += mean;
    a.add(row + side * stride[axis], std::min(outflow, 0.0) - mean);
  };
  for (int axis = 0; axis < dimensions; ++axis) add_face(axis, -1);
  const std::size_t place = a.value.size();
  a.add(row, 0);
  for (int axis = dimensions - 1; axis >= 0; --axis) add_face(axis, 1);
  a.value[place] = diagonal;
  a.end_row();
}

}  // namespace

CsrSystem porous_medium(Medium medium, int dimensions, std::int64_t n) {
  CsrSystem a;
  a.columns = dimensions == 2 ? n * n : n * n * n;
  while (a.rows() < a.columns) add_cell(a, {medium, dimensions}, n);
  a.b = a.multiply(porous_solution(a.rows()));
  return a;
}

Values porous_solution(std::int64_t rows) {
  std::mt19937 random(1);
  Values x(rows);
  for (double& entry : x) entry = random() * 0x1p-32;
  return x;
}

}  // namespace problems
