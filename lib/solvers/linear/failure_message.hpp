#pragma once

#include "solvers/linear/refinement.hpp"
#include "solvers/linear/report.hpp"

namespace keel {

// Collective: throws the error for a solve that has just failed, with its cause in the caller's terms.
void throw_failure(Refinement& refinement, const Refinement::Result& result, const Report& report,
                   const Config& config);

}  // namespace keel
