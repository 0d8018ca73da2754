#include "direct/band_lu.hpp"

#include <algorithm>
#include <cmath>

namespace keel {

Index factor_band(const BandShape& shape, double* band, Index* pivots) {
  const Index reach = shape.lower + shape.upper;
  for (Index j = shape.upper + 1; j < shape.columns; ++j) {
    for (Index i = std::max(0, j - reach); i < j - shape.upper; ++i) band[shape.at(i, j)] = 0;
  }
  Index first_zero = 0;
  Index last_column = 0;
  for (Index j = 0; j < std::min(shape.rows, shape.columns); ++j) {
    double* column = band + shape.at(j, j);
    const Index below = std::min(shape.lower, shape.rows - 1 - j);
    Index p = 0;
    for (Index i = 1; i <= below; ++i) p = std::abs(column[i]) > std::abs(column[p]) ? i : p;
    pivots[j] = j + p + 1;
    if (column[p] == 0) {
      if (first_zero == 0) first_zero = j + 1;
      continue;
    }
    last_column = std::max(last_column, std::min(j + p + shape.upper, shape.columns - 1));
    std::swap(column[0], column[p]);
    const double inverse = 1 / column[0];
    for (Index i = 1; i <= below; ++i) column[i] *= inverse;
    for (Index k = j + 1; k <= last_column; ++k) {
      double* target = band + shape.at(j, k);
      std::swap(target[0], target[p]);
      const double u = target[0];
#pragma omp simd
      for (Index i = 1; i <= below; ++i) target[i] -= column[i] * u;
    }
  }
  return first_zero;
}

void solve_band(const BandShape& shape, const double* factors, const Index* pivots, double* x) {
  const Index n = shape.columns;
  for (Index j = 0; j < n; ++j) {
    std::swap(x[j], x[pivots[j] - 1]);
    const double* column = factors + shape.at(0, j);
    for (Index i = j + 1; i <= std::min(n - 1, j + shape.lower); ++i) x[i] -= column[i] * x[j];
  }
  for (Index j = n - 1; j >= 0; --j) {
    const double* column = factors + shape.at(0, j);
    x[j] /= column[j];
    for (Index i = std::max(0, j - shape.lower - shape.upper); i < j; ++i) x[i] -= column[i] * x[j];
  }
}

void solve_band_transposed(const BandShape& shape, const double* factors, const Index* pivots, double* x) {
  const Index n = shape.columns;
  for (Index j = 0; j < n; ++j) {
    const double* column = factors + shape.at(0, j);
    for (Index i = std::max(0, j - shape.lower - shape.upper); i < j; ++i) x[j] -= column[i] * x[i];
    x[j] /= column[j];
  }
  for (Index j = n - 1; j >= 0; --j) {
    const double* column = factors + shape.at(0, j);
    for (Index i = j + 1; i <= std::min(n - 1, j + shape.lower); ++i) x[j] -= column[i] * x[i];
    std::swap(x[j], x[pivots[j] - 1]);
  }
}

}  // namespace keel
