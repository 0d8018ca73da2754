#pragma once

#include "methods/registry/config.hpp"

namespace keel::amg {

// The options of precond=amg, with each "auto" settled.
struct Plan {
  enum class Coarsening { aggregation, hmis, pmis };
  enum class Smoothing { chebyshev, jacobi, gauss_seidel };

  Plan(Matrix& a, const Config& config);  // collective

  bool symmetric;
  Coarsening coarsening;
  Smoothing smoothing;
  double strength;
  int sweeps;
  int aggressive_levels;
  int interpolation_entries;
  int unknowns_per_node;
  int coarse_visits;  // 1 in a V cycle, 2 in a W cycle
  Global coarse_size;
};

}  // namespace keel::amg
