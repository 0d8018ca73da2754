#include "methods/filter/coupling.hpp"

#include <algorithm>

namespace keel {

Csr block_of(const Csr& a, Range rows, Range columns) {
  const bool is_diagonal = rows.begin == columns.begin;
  Csr block;
  block.reserve(rows.size(), is_diagonal ? a.start[rows.end] - a.start[rows.begin] : rows.size());
  for (Index i = rows.begin; i < rows.end; ++i) {
    bool lacks_diagonal = is_diagonal;
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      const Index j = a.column[k];
      if (j < columns.begin || j >= columns.end || a.value[k] == 0) continue;
      block.add(j - columns.begin, a.value[k]);
      lacks_diagonal &= j != i;
    }
    if (lacks_diagonal) block.add(i - columns.begin, 0);
    block.start.push_back(length(block.column));
  }
  return block;
}

Coupling::Coupling(Csr block) : value_(std::move(block.value)) {
  bool is_diagonal = block.entries() == block.rows();
  for (Index i = 0; i < block.rows() && is_diagonal; ++i) is_diagonal = block.start[i] == i && block.column[i] == i;
  if (is_diagonal) return;
  start_ = std::move(block.start);
  column_ = std::move(block.column);
}

void Coupling::subtract(ConstVector f, ConstVector x, Vector y) const {
  if (start_.empty()) {
#pragma omp simd
    for (Index i = 0; i < length(y); ++i) y[i] = f[i] - value_[i] * x[i];
    return;
  }
  for (Index i = 0; i < length(y); ++i) {
    double sum = f[i];
    for (Index k = start_[i]; k < start_[i + 1]; ++k) sum -= value_[k] * x[column_[k]];
    y[i] = sum;
  }
}

void Coupling::multiply(ConstVector x, Vector y) const {
  std::fill(y.begin(), y.end(), 0.0);
  subtract(y, x, y);
  for (double& entry : y) entry = -entry;
}

}  // namespace keel
