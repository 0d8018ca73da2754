#include "methods/filter/block_lu.hpp"

#include <cmath>

namespace keel {
namespace {

double usable_pivot(double pivot, double row_size) {
  if (std::abs(pivot) > 1e-11 * row_size) return pivot;
  return row_size > 0 ? row_size : 1;
}

void measure_band(const Csr& block, BlockLu::Layout& layout) {
  layout.width = 0;
  for (Index i = 0; i < block.rows(); ++i) {
    for (Index k = block.start[i]; k < block.start[i + 1]; ++k) {
      const Index distance = std::abs(layout.place(i) - layout.place(block.column[k]));
      if (distance <= layout.width) continue;
      layout.width = distance;
      layout.widest_row = i;
      layout.widest_column = block.column[k];
    }
  }
}

}  // namespace

BlockLu::Layout::Layout(const Csr& block) : rows(block.rows()) {
  measure_band(block, *this);
  if (width <= 2) return;
  Layout folded = *this;
  folded.is_folded = true;
  measure_band(block, folded);
  if (folded.width < width) *this = folded;
}

BlockLu::BlockLu(const Csr& block, const Layout& layout, ConstVector row_size) : layout_(layout) {
  if (layout.width <= 1 && !layout.is_folded) {
    factor_tridiagonal(block, row_size);
  } else {
    factor_banded(block, row_size);
  }
}

// T = D (I + L) (I + U), as three vectors: the inverse of D, then L, then U.
void BlockLu::factor_tridiagonal(const Csr& block, ConstVector row_size) {
  const Index n = layout_.rows;
  factors_.resize(3 * static_cast<std::size_t>(n));
  double *inverse = factors_.data(), *lower = inverse + n, *upper = lower + n;
  double above = 0;
  for (Index i = 0; i < n; ++i) {
    double row[3] = {};
    for (Index k = block.start[i]; k < block.start[i + 1]; ++k) row[block.column[k] - i + 1] = block.value[k];
    inverse[i] = 1 / usable_pivot(row[1] - row[0] * above, row_size[i]);
    lower[i] = row[0] * inverse[i];
    upper[i] = above = row[2] * inverse[i];
  }
}

void BlockLu::factor_banded(const Csr& block, ConstVector row_size) {
  const BandShape band = shape();
  factors_.resize(band.size());
  pivots_.resize(band.rows);
  folded_.resize(layout_.is_folded ? band.rows : 0);
  for (Index i = 0; i < band.rows; ++i) {
    for (Index k = block.start[i]; k < block.start[i + 1]; ++k) {
      factors_[band.at(layout_.place(i), layout_.place(block.column[k]))] = block.value[k];
    }
  }
  factor_band(band, factors_.data(), pivots_.data());
  for (Index i = 0; i < band.rows; ++i) {
    double& pivot = factors_[band.at(layout_.place(i), layout_.place(i))];
    pivot = usable_pivot(pivot, row_size[i]);
  }
}

void BlockLu::solve(Vector x) {
  if (pivots_.empty()) return solve_tridiagonal(x);
  if (!layout_.is_folded) return solve_band(shape(), factors_.data(), pivots_.data(), x.data());
  for (Index i = 0; i < layout_.rows; ++i) folded_[layout_.place(i)] = x[i];
  solve_band(shape(), factors_.data(), pivots_.data(), folded_.data());
  for (Index i = 0; i < layout_.rows; ++i) x[i] = folded_[layout_.place(i)];
}

// The recurrences take two rows at a step, so that only one multiply-add in two waits for the one before.
void BlockLu::solve_tridiagonal(Vector x) const {
  const Index n = layout_.rows;
  const double *inverse = factors_.data(), *lower = inverse + n, *upper = lower + n;
  double last = 0;
  Index i = 0;
  for (; i + 1 < n; i += 2) {
    const double first = inverse[i] * x[i], second = inverse[i + 1] * x[i + 1] - lower[i + 1] * first;
    x[i] = first - lower[i] * last;
    x[i + 1] = last = second + lower[i + 1] * lower[i] * last;
  }
  if (i < n) x[i] = inverse[i] * x[i] - lower[i] * last;
  last = 0;
  for (i = n - 1; i > 0; i -= 2) {
    const double first = x[i], second = x[i - 1] - upper[i - 1] * first;
    x[i] = first - upper[i] * last;
    x[i - 1] = last = second + upper[i - 1] * upper[i] * last;
  }
  if (i == 0) x[0] -= upper[0] * last;
}

}  // namespace keel
