#pragma once

#include "solvers/linear/candidate.hpp"

namespace keel {

// Collective: what method=auto should try first on a matrix whose attached "fields" have the structure of multigroup
// radiation diffusion. Nothing for any other matrix.
std::vector<Candidate> radiation_candidates(Matrix& a);

}  // namespace keel
