#include "algebra/dense/band_lu.hpp"

#include <cmath>

#include "algebra/dense/band_kernels.hpp"
#include "algebra/dense/band_packs.hpp"
#include "algebra/dense/lapack.hpp"

namespace keel {
namespace {

template <class T>
ColumnView<T> view_of(const BandShape& shape, T* band) {
  return {band, shape.at(0, 0), shape.stride - 1};
}

// One step of the textbook method.
void eliminate_column(BandElimination& e, Index j) {
  double* column = e.a.at(j, j);
  const Index below = std::min(e.lower, e.rows - 1 - j);
  Index p = 0;
  for (Index i = 1; i <= below; ++i) p = std::abs(column[i]) > std::abs(column[p]) ? i : p;
  e.pivots[j] = j + p + 1;
  if (column[p] == 0) {
    if (e.first_zero == 0) e.first_zero = j + 1;
    return;
  }
  e.last_column = std::max(e.last_column, std::min(j + p + e.upper, e.columns - 1));
  if (below == 0) return;
  std::swap(column[0], column[p]);
  const double inverse = 1 / column[0];
  for (Index i = 1; i <= below; ++i) column[i] *= inverse;
  const auto update = [=](double* target) {
    std::swap(target[0], target[p]);
    const double u = target[0];
#pragma omp simd
    for (Index i = 1; i <= below; ++i) target[i] -= column[i] * u;
  };
  for (Index k = j + 1; k <= e.last_column; ++k) update(e.a.at(j, k));
  for (Index k = 0; k < e.border_columns; ++k) update(e.border.at(j, k));
}

}  // namespace

void BandElimination::eliminate(Range stretch) {
  stretch.begin = eliminate_in_registers(*this, stretch);
  stretch.begin = eliminate_by_panels(*this, stretch);
  for (Index j = stretch.begin; j < stretch.end; ++j) eliminate_column(*this, j);
}

Index height_of_u(Index lower, Index upper, const Index* pivots, Range stretch) {
  if (lower == 0) return upper;
  Index farthest = 0;
  for (Index j = std::max(0, stretch.begin - lower - upper); j < stretch.end; ++j) {
    farthest = std::max(farthest, pivots[j] - 1 - j);
  }
  return upper + farthest;
}

// The room for fill is cleared a stretch ahead of the elimination, so the band passes through the cache once.
Index factor_band(const BandShape& shape, double* band, Index* pivots) {
  if (lapack_pays(std::min({shape.lower, shape.rows - 1, shape.columns - 1}))) {
    return lapack_factor(shape, band, pivots);
  }
  BandElimination e{view_of(shape, band), shape.rows, shape.columns, shape.lower, shape.upper, pivots};
  const Index steps = std::min(shape.rows, shape.columns);
  const Index stretch = e.reach() < 8 ? 64 : 8;
  for (Index begin = 0, end = 0, cleared = 0; begin < steps; begin = end) {
    end = begin + std::min(stretch, steps - begin);
    for (; cleared < e.columns && cleared - end < e.reach(); ++cleared) {
      const Index top = std::max(0, cleared - e.reach());
      if (cleared % band::pack_size == 0) band::prefetch_columns<1>(e.a.at(top, cleared), shape.stride);
      band::clear(e.a.at(top, cleared), cleared - e.upper - top);
    }
    e.eliminate({begin, end});
  }
  return e.first_zero;
}

void solve_band(const BandShape& shape, const double* factors, const Index* pivots, double* x) {
  const ColumnView<const double> lu = view_of(shape, factors);
  forward_sweep(lu, shape.lower, pivots, {0, shape.columns}, shape.rows, x);
  constexpr Index stretch = 512;
  for (Index end = shape.columns; end > 0; end -= stretch) {
    const Range columns{std::max(0, end - stretch), end};
    backward_sweep(lu, height_of_u(shape.lower, shape.upper, pivots, columns), columns, x);
  }
}

void solve_band_transposed(const BandShape& shape, const double* factors, const Index* pivots, double* x) {
  const ColumnView<const double> lu = view_of(shape, factors);
  const Index n = shape.columns;
  const auto dot = [&](Index j, Index begin, Index end) {
    const double* column = lu.at(0, j);
    double sum = 0;
#pragma omp simd reduction(+ : sum) if (end - begin > 24)
    for (Index i = begin; i < end; ++i) sum += column[i] * x[i];
    return sum;
  };
  const Index height = height_of_u(shape.lower, shape.upper, pivots, {0, n});
  for (Index j = 0; j < n; ++j) x[j] = (x[j] - dot(j, std::max(0, j - height), j)) / lu(j, j);
  if (shape.lower == 0) return;
  for (Index j = n - 2; j >= 0; --j) {
    x[j] -= dot(j, j + 1, j + 1 + std::min(shape.lower, n - 1 - j));
    std::swap(x[j], x[pivots[j] - 1]);
  }
}

}  // namespace keel
