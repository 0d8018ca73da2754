#pragma once

#include "algebra/matrix/distributed_csr.hpp"

namespace keel {

// Collective: R A P, one row at a time, so that neither R A nor A P is ever stored. Rows come in no particular order
// of columns, and without the entries that cancel.
DistributedCsr galerkin_product(const DistributedCsr& r, const DistributedCsr& a, const DistributedCsr& p);

}  // namespace keel
