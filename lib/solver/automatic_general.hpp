#pragma once

#include "solver/automatic.hpp"

namespace keel {

// Collective: what method=auto tries on a matrix that is not known to be symmetric and definite, cheapest first.
// A preconditioner that `config` names is kept. The list is never empty.
std::vector<Candidate> general_candidates(Matrix& a, const Config& config);

}  // namespace keel
