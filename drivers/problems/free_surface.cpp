#include "drivers/problems/free_surface.hpp"

#include <algorithm>
#include <cmath>

namespace problems {
namespace {

// weight(H, H_neighbour) is a face's weight on a square cell; H_neighbour is 0 at a coast.
template <class Weight>
GridSystem on_sphere(const Relief& relief, double mass, const Weight& weight) {
  GridSystem a(relief.nx, relief.ny);
  a.cyclic_x = true;
  const double d = relief.spacing;
  Values known(a.nx * a.ny);
  for (std::int64_t j = 0; j < a.ny; ++j) {
    const double phi = relief.latitude[j];
    const auto face = [&](std::int64_t other) {
      return std::cos(other < 0 || other >= a.ny ? phi : (phi + relief.latitude[other]) / 2);
    };
    const double metric[] = {std::cos(phi), 1 / std::cos(phi), 1 / std::cos(phi), face(j - 1), face(j + 1)};
    for (std::int64_t i = 0; i < a.nx; ++i) {
      const double depth = relief.depth[j * a.nx + i], lambda = static_cast<double>(i) * d;
      if (depth == 0) continue;
      a.at(i, j, 0) = mass * metric[0];
      for (int point = 1; point < 5; ++point) {
        const std::int64_t other = a.neighbour(i, j, point);
        const double w = metric[point] * weight(depth, other < 0 ? 0 : relief.depth[other]);
        a.at(i, j, 0) += w;
        a.at(i, j, point) = -w;
      }
      known[j * a.nx + i] = std::sin(3 * lambda) * std::cos(2 * phi) + 0.1 * std::sin(40 * lambda) * std::sin(31 * phi);
    }
  }
  for (std::int64_t cell = 0; cell < a.nx * a.ny; ++cell) {
    for (int point = 0; point < 5 && a.is_wet(cell); ++point) {
      const std::int64_t other = a.neighbour(cell % a.nx, cell / a.nx, point);
      if (a.is_wet(other)) a.b[cell] += a.at(cell % a.nx, cell / a.nx, point) * known[other];
    }
  }
  return a;
}

}  // namespace

double usual_time_step(const Relief& relief) { return 7200.0 * 360 / static_cast<double>(relief.nx); }

GridSystem free_surface(const Relief& relief, double tau) {
  constexpr double radius = 6371e3, gravity = 9.81;
  const double mass = std::pow(radius * relief.spacing / tau, 2) / gravity;
  return on_sphere(relief, mass, [](double here, double there) { return std::min(here, there); });
}

GridSystem stream_function(const Relief& relief) {
  return on_sphere(relief, 0, [](double here, double there) { return there == 0 ? 1 / here : 2 / (here + there); });
}

}  // namespace problems
