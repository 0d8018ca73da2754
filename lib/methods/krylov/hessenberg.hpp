#pragma once

#include <cmath>

#include "base/core/array.hpp"

namespace keel {

// The small problem H y = beta e_1 of Arnoldi's method, kept triangular by Givens rotations.
// GMRES solves it by least squares; FOM (`galerkin`) leaves out the last row.
class Hessenberg {
 public:
  Hessenberg(int max_columns, bool galerkin)
      : galerkin_(galerkin),
        entries_(max_columns * (max_columns + 3) / 2),
        cosine_(max_columns),
        sine_(max_columns),
        rhs_(max_columns + 1) {}

  void start(double beta) {
    columns_ = 0;
    rhs_[0] = beta;
  }

  Vector next_column() { return column(columns_); }

  // Takes in next_column(), unless it depends on the others or is not finite.
  bool accept_column() {
    const int j = columns_;
    const Vector h = column(j);
    double size = 0;
    for (const double entry : h) size += std::abs(entry);
    for (int i = 0; i < j; ++i) {
      const double upper = cosine_[i] * h[i] + sine_[i] * h[i + 1];
      h[i + 1] = cosine_[i] * h[i + 1] - sine_[i] * h[i];
      h[i] = upper;
    }
    const double pivot = std::hypot(h[j], h[j + 1]);
    if (!(pivot > 1e-15 * size)) return false;
    cosine_[j] = h[j] / pivot;
    sine_[j] = h[j + 1] / pivot;
    h[j] = pivot;
    rhs_[j + 1] = -sine_[j] * rhs_[j];
    rhs_[j] *= cosine_[j];
    ++columns_;
    return true;
  }

  double residual_norm() const { return std::abs(rhs_[columns_] / last_cosine()); }

  // It uses up the right-hand side.
  ConstVector solve() {
    if (columns_ > 0) rhs_[columns_ - 1] /= last_cosine() * last_cosine();
    for (int j = columns_ - 1; j >= 0; --j) {
      const ConstVector r = column(j);
      rhs_[j] /= r[j];
      for (int i = 0; i < j; ++i) rhs_[i] -= r[i] * rhs_[j];
    }
    return ConstVector(rhs_).first(columns_);
  }

 private:
  Vector column(int j) { return Vector(entries_).subspan(j * (j + 3) / 2, j + 2); }

  // FOM differs from GMRES by the last rotation alone. Where its iterate does not exist, GMRES's stands in.
  double last_cosine() const {
    return galerkin_ && columns_ > 0 && std::abs(cosine_[columns_ - 1]) > 1e-8 ? cosine_[columns_ - 1] : 1;
  }

  bool galerkin_;
  int columns_ = 0;
  Array<double> entries_, cosine_, sine_, rhs_;
};

}  // namespace keel
