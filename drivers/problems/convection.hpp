#pragma once

#include "drivers/problems/system.hpp"

namespace problems {

// -div grad u + v . grad u = 1 on n^3 interior nodes of the unit cube with Dirichlet walls, times h^2, with upwind
// differences. v is `speed` times (1/2 - y, x - 1/2, 1/2): a swirl that drifts upwards.
CsrSystem convection_diffusion_3d(std::int64_t n, double speed);

}  // namespace problems
