#pragma once

#include "drivers/problems/system.hpp"

// Diffusion on n x n cells with coefficients so far apart that rounding matters.
namespace problems {

// Groundwater: the given conductivity in random lenses and 1 between them, a fixed head on the western edge, and b = 1.
GridSystem lenses(std::int64_t n, double conductivity);

// A closed vertical slice whose cells are `aspect` times as wide as high. It is singular, and b is random with the sum
// 0.
GridSystem flat_slice(std::int64_t n, double aspect);

}  // namespace problems
