#pragma once

#include "algebra/matrix/distributed_csr.hpp"

namespace keel {

// Entry (i, j) is multiplied by rows[i] columns[j]. Both are for this rank's own indices.
struct RowColumnScaling {
  Array<double> rows, columns;
};

// Collective.
void apply_scaling(DistributedCsr& a, const RowColumnScaling& scaling);

// Collective: scales a square matrix until the largest entry of every row and column that is not empty lies between
// 1/4 and 4 (Ruiz's iteration). The factors are powers of two, and a symmetric matrix stays symmetric.
RowColumnScaling equilibrate(DistributedCsr& a);

}  // namespace keel
