#include "methods/band/krylov_memory.hpp"

#include <cmath>

#include "base/core/vector.hpp"

namespace keel {

KrylovMemory::KrylovMemory(Matrix& a, int capacity)
    : ProductOnly(a),
      a_(a),
      v_(capacity, Array<double>(a.rows())),
      w_(v_),
      cholesky_(capacity * (capacity + 1) / 2),
      weights_(capacity),
      sums_(a.comm(), length(cholesky_)) {}

void KrylovMemory::apply(ConstVector x, Vector y) {
  a_.apply(x, y);
  if (settled_ > 0 || count_ == length(v_)) return;
  copy(x, v_[count_]);
  copy(y, w_[count_++]);
}

// A vector that nearly depends on those before it gets a zero column, and so no weight.
void KrylovMemory::factor_gram_matrix() {
  int slots = 0;
  for (int i = 0; i < count_; ++i) {
    for (int j = 0; j <= i; ++j) sums_.add_dot(slots++, w_[i], w_[j]);
  }
  const ConstVector gram = sums_.reduce(slots);
  std::copy(gram.begin(), gram.end(), cholesky_.begin());
  for (int i = 0; i < count_; ++i) {
    const double square = lower(i, i);
    for (int j = 0; j <= i; ++j) {
      for (int k = 0; k < j; ++k) lower(i, j) -= lower(i, k) * lower(j, k);
      if (j < i) lower(i, j) *= lower(j, j);
    }
    lower(i, i) = lower(i, i) > 1e-10 * square ? 1 / std::sqrt(lower(i, i)) : 0;
  }
  settled_ = count_;
}

void KrylovMemory::take_out_guess(Vector b) {
  if (count_ == 0) return;
  if (settled_ == 0) factor_gram_matrix();
  for (int i = 0; i < settled_; ++i) sums_.add_dot(i, w_[i], b);
  const ConstVector products = sums_.reduce(settled_);
  for (int i = 0; i < settled_; ++i) {
    weights_[i] = products[i];
    for (int k = 0; k < i; ++k) weights_[i] -= lower(i, k) * weights_[k];
    weights_[i] *= lower(i, i);
  }
  for (int i = settled_ - 1; i >= 0; --i) {
    weights_[i] *= lower(i, i);
    for (int k = 0; k < i; ++k) weights_[k] -= lower(i, k) * weights_[i];
    axpy(-weights_[i], w_[i], b);
  }
}

void KrylovMemory::add_guess(Vector x) const {
  for (int i = 0; i < settled_; ++i) axpy(weights_[i], v_[i], x);
}

}  // namespace keel
