#pragma once

#include "solvers/linear/candidate.hpp"

namespace keel {

// Collective: what method=auto should try first on a matrix that was given as a band, or whose entries fill a good
// part of one. Nothing for any other matrix, or where results must be reproducible.
std::vector<Candidate> band_candidates(Matrix& a);

}  // namespace keel
