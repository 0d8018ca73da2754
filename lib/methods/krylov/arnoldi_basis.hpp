#pragma once

#include "algebra/matrix/matrix.hpp"

namespace keel {

// An orthonormal basis that grows by one vector a step.
class ArnoldiBasis {
 public:
  enum class GramSchmidt { classical, reorthogonalised, modified };

  ArnoldiBasis(Matrix& a, int capacity, GramSchmidt kind);

  Vector operator[](int j) { return vectors_[j]; }
  std::span<const Array<double>> vectors() const { return vectors_; }

  // Makes vector j a unit vector orthogonal to those before it, and writes its old coordinates to h[0..j].
  // h[j] is 0 if it lay in their span. Since vector 0 was last set, the calls must have been for 1, ..., j - 1.
  void orthonormalise(int j, Vector h);

 private:
  double classical(int j, Vector h);
  double modified(int j, Vector h);
  double project_again(int j, Vector h, double length_before);
  ConstVector products(int j);
  double& gram(int i, int k) { return gram_[std::max(i, k) * (std::max(i, k) + 1) / 2 + std::min(i, k)]; }

  GramSchmidt kind_;
  Matrix::VectorSet vectors_;
  Array<double> gram_;  // the lower triangle of V^T V
  Array<double> weights_;
  Sums sums_;
};

// y = factor (y + the sum of weights[i] vectors[i]), in one pass over memory.
void add_combination(std::span<const Array<double>> vectors, ConstVector weights, Vector y, double factor = 1);

}  // namespace keel
