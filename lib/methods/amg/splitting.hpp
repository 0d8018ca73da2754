#pragma once

#include "algebra/matrix/distributed_csr.hpp"

namespace keel::amg {

enum class Role : std::uint8_t { undecided, fine, coarse };

// Collective: splits the rows of a graph of strong dependencies into coarse and fine ones by PMIS, or by HMIS if
// `hybrid` (De Sterck, Yang and Heys, "Reducing complexity in parallel algebraic multigrid preconditioners").
// Rows that depend on nothing take the role `loners`. The roles of the ghosts follow those of the rows.
Array<Role> split(const DistributedCsr& strong, Halo& halo, std::span<const Global> keys, bool hybrid, Role loners);

}  // namespace keel::amg
