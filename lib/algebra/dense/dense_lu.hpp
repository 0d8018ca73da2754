#pragma once

#include "base/core/array.hpp"

namespace keel {

// LU with partial pivoting of a square matrix, stored by columns. A large one goes to LAPACK.
// Only construction allocates.
class DenseLu {
 public:
  explicit DenseLu(Index n) : n_(n), entries_(static_cast<std::size_t>(n) * n), pivots_(n) {}

  // The matrix is written here, whole, before each factorisation.
  Vector entries() { return entries_; }
  Vector column(Index j) { return entries().subspan(static_cast<std::size_t>(j) * n_, n_); }
  double& operator()(Index i, Index j) { return column(j)[i]; }

  // False if a pivot is zero or not finite.
  bool factor();
  // The first such pivot's column, or the size of the matrix.
  Index first_bad_column() const;
  void solve(Vector x) const;

 private:
  Index n_;
  Array<double> entries_;
  Array<Index> pivots_;
};

}  // namespace keel
