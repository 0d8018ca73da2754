#pragma once

#include "drivers/problems/system.hpp"

// The five cases of "A twisted block tangential filtering decomposition preconditioner":
// div(a u) - div(kappa grad u) = f on the unit square or cube, with u = 0 on every side.
namespace problems {

enum class Medium { advection = 1, ring, skyscrapers, convective_skyscrapers, layers };

// Cell-centred finite volumes on n cells a side, with harmonic means of kappa and upwinding. The first coordinate
// runs slowest. b = A x* for the x* of porous_solution().
CsrSystem porous_medium(Medium medium, int dimensions, std::int64_t n);

// Uniform in [0, 1), and the same on every machine.
Values porous_solution(std::int64_t rows);

}  // namespace problems
