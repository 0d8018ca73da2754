#pragma once

#include "base/core/options.hpp"
#include "solvers/host/host_matrix.hpp"

namespace keel {

std::span<const Option> stencil_options();

// This rank's rectangle of a grid, as keel_matrix_from_stencil describes it. Collective.
// Messages count cells from `base`.
SharedHostMatrix make_host_stencil(const SharedCommunicator& comm, const Global global[2], const Global first[2],
                                   const Global count[2], int points, const double* planes, std::string_view options,
                                   int base = 0);

}  // namespace keel
