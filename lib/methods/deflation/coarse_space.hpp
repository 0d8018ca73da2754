#pragma once

#include "algebra/matrix/csr_matrix.hpp"
#include "methods/registry/config.hpp"

namespace keel {

// A coarse level: Q = Z E^-1 Z^T with E = Z^T A Z. The coarse unknowns are spread over the ranks like Z's columns.
class CoarseSpace {
 public:
  // Collective. `solver` is built on E.
  CoarseSpace(Matrix& a, const DistributedCsr& z, const Config& solver);

  // x += Q r
  void add_correction(ConstVector r, Vector x);

  Global size() const { return e_.partition().total(); }
  Operator::Traits traits() const { return solver_->traits(); }

 private:
  CsrMatrix e_;
  OperatorPtr solver_;
  SlicedRows z_;
  // Each rank restricts its own rows and sends the partial sums, so a wide subdomain costs one number per rank.
  SlicedRows z_transposed_;
  Halo halo_;
  Array<double> rhs_, solution_;
};

// Collective: Z with one column for each label that occurs on any rank, and a 1 in the rows that carry it.
// A row with a negative label is in no column.
DistributedCsr indicator_vectors(const Matrix& a, std::span<const Global> labels);

}  // namespace keel
