#pragma once

#include "algebra/matrix/csr.hpp"

namespace keel {

// Groups the rows of a square matrix into connected aggregates of about `size` rows, by pairing strongly coupled
// neighbours again and again (Notay's pairwise aggregation). Returns each row's aggregate, numbered from 0.
Array<Index> pairwise_aggregates(Csr a, double size);

}  // namespace keel
