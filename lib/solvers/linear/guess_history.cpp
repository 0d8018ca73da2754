#include "solvers/linear/guess_history.hpp"

#include <cmath>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"

namespace keel {

GuessHistory::GuessHistory(Matrix& a, int capacity) : a_(a), sums_(a.comm(), capacity) {
  for (int k = 0; k < capacity; ++k) {
    directions_.emplace_back(a.rows());
    images_.emplace_back(a.rows());
  }
}

ConstVector GuessHistory::products_with_images(ConstVector v, int count) {
  parallel_blocks(length(v), [&](Range block, int part) {
    for (int k = 0; k < count; ++k) sums_.add_block(part, k, block.of(v), block.of<double>(images_[k]));
  });
  return sums_.reduce(count);
}

void GuessHistory::add_combination(const std::vector<Array<double>>& basis, ConstVector weights, double sign,
                                   Vector y) const {
  parallel_blocks(length(y), [&](Range block, int) {
    for (int k = 0; k < count_; ++k) {
      const double weight = sign * weights[k];
      const double* direction = basis[k].data();
#pragma omp simd
      for (Index i = block.begin; i < block.end; ++i) y[i] += weight * direction[i];
    }
  });
}

void GuessHistory::improve(ConstVector r, Vector x) {
  add_combination(directions_, products_with_images(r, count_), 1, x);
}

// Classical Gram-Schmidt, twice, because a new solution lies almost within the span of the old ones.
void GuessHistory::remember(ConstVector x) {
  if (count_ == length(directions_)) count_ = 0;
  const Vector direction = directions_[count_], image = images_[count_];
  copy(x, direction);
  double first_norm = 0;
  for (int pass = 0; pass < 2; ++pass) {
    a_.apply(direction, image);
    const ConstVector weights = products_with_images(image, count_ + 1);
    if (pass == 0) first_norm = std::sqrt(weights[count_]);
    add_combination(directions_, weights, -1, direction);
    if (pass == 1) add_combination(images_, weights, -1, image);
  }
  const double norm = sums_.norm(image);
  if (!(norm > 1e-13 * first_norm)) return;
  scale(1 / norm, direction, direction);
  scale(1 / norm, image, image);
  ++count_;
}

}  // namespace keel
