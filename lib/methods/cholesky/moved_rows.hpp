#pragma once

#include "algebra/matrix/distributed_csr.hpp"

namespace keel::cholesky {

// A square matrix whose rows have moved to other ranks, and the way there and back for its vectors.
class MovedRows {
 public:
  // Collective. Each rank numbers its new rows in the order of their keys, which move with them.
  MovedRows(const DistributedCsr& a, std::span<const int> destination, Array<Global>& keys);

  // Collective: the matrix in the new numbering.
  DistributedCsr move(const DistributedCsr& a);
  // The old global number of one of this rank's new rows.
  Global origin(Index row) const { return origins_[arrival_[row]]; }

  // Collective: x = Op b, for an operator on the moved rows.
  void apply(ConstVector b, Vector x, FunctionRef<void(ConstVector, Vector)> moved_operator);

 private:
  Array<Global> origins_;  // ascending
  Halo route_;
  Array<Index> arrival_;  // of each new row, in origins_
  Array<double> b_, x_;
};

// Collective: a rank for each row, such that the ranks' parts are compact in the graph of a symmetric matrix.
// Rows gather round random seeds, and one rank partitions the small graph of those clusters.
Array<int> compact_split(const DistributedCsr& a, int parts);

}  // namespace keel::cholesky
