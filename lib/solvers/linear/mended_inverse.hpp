#pragma once

#include "algebra/matrix/sliced_matrix.hpp"
#include "solvers/linear/drift.hpp"

namespace keel {

// The exact inverse of an earlier matrix, as a preconditioner for the present one. Its error lies where the rows have
// changed, as on the shelves under a moving sea level, so a few Jacobi sweeps on those rows follow it.
class MendedInverse final : public Operator {
 public:
  // Collective.
  MendedInverse(Matrix& a, Operator& exact_inverse);

  // Picks the rows for the present matrix.
  void follow(const Drift& drift, const RowSums& sums);

  void apply(ConstVector r, Vector z) override;
  // Sweeps before the inverse too would make it symmetric, at twice their price. CG is told to be flexible instead.
  Traits traits() const override { return {.linear = false}; }

 private:
  SlicedMatrix* a_;  // null for another kind, which goes without the sweeps
  Operator& inverse_;
  bool has_sweeps_ = false;
  Array<Index> slices_;
  Array<double> step_, defect_;  // for the rows of those slices, side by side
};

}  // namespace keel
