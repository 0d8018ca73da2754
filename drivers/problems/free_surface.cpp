#include "drivers/problems/free_surface.hpp"

#include <algorithm>
#include <cmath>

namespace problems {
namespace {

// weight(H, H_neighbour) is a face's weight on a square cell; H_neighbour is 0 at a coast.
template <class Weight>
GridSystem on_sphere(const Relief& relief, double mass, const Values& known, const Weight& weight) {
  GridSystem a(relief.nx, relief.ny);
  a.cyclic_x = true;
  for (std::int64_t j = 0; j < a.ny; ++j) {
    const double phi = relief.latitude[j];
    const auto face = [&](std::int64_t other) {
      return std::cos(other < 0 || other >= a.ny ? phi : (phi + relief.latitude[other]) / 2);
    };
    const double metric[] = {std::cos(phi), 1 / std::cos(phi), 1 / std::cos(phi), face(j - 1), face(j + 1)};
    for (std::int64_t i = 0; i < a.nx; ++i) {
      const double depth = relief.depth[j * a.nx + i];
      if (depth == 0) continue;
      a.at(i, j, 0) = mass * metric[0];
      for (int point = 1; point < 5; ++point) {
        const std::int64_t other = a.neighbour(i, j, point);
        const double w = metric[point] * weight(depth, other < 0 ? 0 : relief.depth[other]);
        a.at(i, j, 0) += w;
        a.at(i, j, point) = -w;
      }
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

template <class Field>
Values on_cells(const Relief& relief, const Field& at) {
  Values field(relief.depth.size());
  for (std::int64_t cell = 0; cell < std::ssize(field); ++cell) {
    const double lambda = static_cast<double>(cell % relief.nx) * relief.spacing;
    if (relief.depth[cell] != 0) field[cell] = at(lambda, relief.latitude[cell / relief.nx]);
  }
  return field;
}

GridSystem free_surface_for(const Relief& relief, double tau, const Values& known) {
  constexpr double radius = 6371e3, gravity = 9.81;
  const double mass = std::pow(radius * relief.spacing / tau, 2) / gravity;
  return on_sphere(relief, mass, known, [](double here, double there) { return std::min(here, there); });
}

}  // namespace

double usual_time_step(const Relief& relief) { return 7200.0 * 360 / static_cast<double>(relief.nx); }

Values known_sea_level(const Relief& relief) {
  return on_cells(relief, [](double lambda, double phi) {
    return std::sin(3 * lambda) * std::cos(2 * phi) + 0.1 * std::sin(40 * lambda) * std::sin(31 * phi);
  });
}

GridSystem free_surface(const Relief& relief, double tau) {
  return free_surface_for(relief, tau, known_sea_level(relief));
}

Values travelling_waves(const Relief& relief, int step) {
  const double t = step;
  return on_cells(relief, [t](double lambda, double phi) {
    return 0.5 * std::sin(2 * lambda - 0.337 * t) * std::pow(std::cos(phi), 2) +
           0.3 * std::sin(9 * lambda + 0.21 * t) * std::sin(7 * phi) +
           0.05 * std::sin(40 * lambda - 0.5 * t) * std::sin(31 * phi + 0.3 * t);
  });
}

GridSystem moving_depths(const Relief& relief, int step) {
  Relief moved = relief;
  const Values earlier = travelling_waves(relief, step - 1);
  for (std::size_t cell = 0; cell < earlier.size(); ++cell) moved.depth[cell] += earlier[cell];
  return free_surface_for(moved, usual_time_step(relief), travelling_waves(relief, step));
}

GridSystem stream_function(const Relief& relief) {
  return on_sphere(relief, 0, known_sea_level(relief),
                   [](double here, double there) { return there == 0 ? 1 / here : 2 / (here + there); });
}

}  // namespace problems
