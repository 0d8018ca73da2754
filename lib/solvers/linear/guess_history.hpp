#pragma once

#include "algebra/matrix/matrix.hpp"

namespace keel {

// Improves a guess from the corrections of earlier solves (Fischer, "Projection techniques for iterative solution of
// Ax = b with successive right-hand sides", method 1). It keeps directions whose images under A are orthonormal, so
// one reduction finds the combination with the least residual. All calls are collective.
class GuessHistory {
 public:
  GuessHistory(Matrix& a, int capacity);

  bool empty() const { return count_ == 0; }

  // Adds to x the best combination of the directions, given its residual r.
  void improve(ConstVector r, Vector x);
  // Takes in a solution. When the basis is full it starts again from this one.
  void remember(ConstVector x);

 private:
  ConstVector products_with_images(ConstVector v, int count);
  void add_combination(const std::vector<Array<double>>& basis, ConstVector weights, double sign, Vector y) const;

  Matrix& a_;
  std::vector<Array<double>> directions_, images_;
  int count_ = 0;
  Sums sums_;
};

}  // namespace keel
