#pragma once

#include "algebra/matrix/distributed_csr.hpp"
#include "methods/cholesky/interior_factor.hpp"

namespace keel::cholesky {

// Computes the numbers of the factor. Returns this rank's part of the Schur complement on its interface: the lower
// triangle, with the probes as further rows. The test learns of a bad pivot by its global row.
DenseArray factorise_interior(const DistributedCsr& a, const Elimination& order, const FrontTree& tree,
                              std::span<const InteriorFactor::Placement> placements, InteriorFactor& factor,
                              PivotTest& test);

}  // namespace keel::cholesky
