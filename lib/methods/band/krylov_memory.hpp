#pragma once

#include "algebra/matrix/product_only.hpp"

namespace keel {

// Stands in for a matrix, and keeps the products W = A V of the first solve. V spans that solve's Krylov space,
// whichever method made it. Later solves start from the vector of that space with the least residual.
class KrylovMemory final : public ProductOnly {
 public:
  KrylovMemory(Matrix& a, int capacity);

  void apply(ConstVector x, Vector y) override;
  void forget() { count_ = settled_ = 0; }

  // Collective, before each solve: finds the guess for b, and leaves its residual in b.
  void take_out_guess(Vector b);
  void add_guess(Vector x) const;

 private:
  void factor_gram_matrix();
  double& lower(int i, int j) { return cholesky_[i * (i + 1) / 2 + j]; }

  Matrix& a_;
  VectorSet v_, w_;
  int count_ = 0;
  int settled_ = 0;         // the count when the recording ended, or 0 before that
  Array<double> cholesky_;  // of W^T W, with the reciprocal on the diagonal
  Array<double> weights_;
  Sums sums_;
};

}  // namespace keel
