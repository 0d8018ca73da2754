#include "algebra/dense/dense_lu.hpp"

#include <algorithm>
#include <cmath>

#include "algebra/dense/band_kernels.hpp"
#include "algebra/dense/lapack.hpp"

namespace keel {
namespace {

using Complex = std::complex<double>;

double pivot_size(double value) { return std::abs(value); }
double pivot_size(Complex value) { return std::abs(value.real()) + std::abs(value.imag()); }

// y -= factor x. The product is written out, since that of std::complex looks out for infinities and is not vectorised.
void subtract_multiple(Complex factor, const Complex* x, Complex* y, Index count) {
  const double re = factor.real(), im = factor.imag();
  const auto* __restrict from = reinterpret_cast<const double*>(x);
  auto* __restrict to = reinterpret_cast<double*>(y);
  for (std::ptrdiff_t k = 0; k < 2 * std::ptrdiff_t{count}; k += 2) {
    to[k] -= re * from[k] - im * from[k + 1];
    to[k + 1] -= re * from[k + 1] + im * from[k];
  }
}

// Applies the exchanges and multipliers of the first columns to x.
void forward_substitute(ColumnView<const Complex> l, Index n, Index columns, const Index* pivots, Complex* x) {
  for (Index j = 0; j < columns; ++j) {
    std::swap(x[j], x[pivots[j] - 1]);
    if (x[j] != 0.0) subtract_multiple(x[j], l.at(j + 1, j), x + j + 1, n - 1 - j);
  }
}

void factor_with_own_loops(Index n, double* columns, Index* pivots) {
  BandElimination{{columns, 0, n}, n, n, n - 1, n - 1, pivots}.eliminate({0, n});
}

// Column by column, so that the one in hand stays in the cache.
void factor_with_own_loops(Index n, Complex* columns, Index* pivots) {
  const ColumnView<Complex> a{columns, 0, n};
  for (Index j = 0; j < n; ++j) {
    Complex* const column = a.at(0, j);
    forward_substitute(a, n, j, pivots, column);
    Complex* const pivot =
        std::ranges::max_element(column + j, column + n, {}, [](Complex v) { return pivot_size(v); });
    pivots[j] = static_cast<Index>(pivot - column) + 1;
    std::swap(column[j], *pivot);
    if (column[j] == 0.0) continue;
    const Complex inverse = 1.0 / column[j];
    for (Index i = j + 1; i < n; ++i) column[i] *= inverse;
  }
}

void substitute(ColumnView<const double> lu, Index n, const Index* pivots, double* x) {
  forward_sweep(lu, n - 1, pivots, {0, n}, n, x);
  backward_sweep(lu, n - 1, {0, n}, x);
}

void substitute(ColumnView<const Complex> lu, Index n, const Index* pivots, Complex* x) {
  forward_substitute(lu, n, n, pivots, x);
  for (Index j = n - 1; j >= 0; --j) {
    x[j] /= lu(j, j);
    subtract_multiple(x[j], lu.at(0, j), x, j);
  }
}

}  // namespace

template <class Number>
bool DenseLu<Number>::factor() {
  if (lapack_pays<Number>(n_ - 1)) {
    lapack_factor(n_, entries_.data(), pivots_.data());
  } else if (n_ > 0) {
    factor_with_own_loops(n_, entries_.data(), pivots_.data());
  }
  return first_bad_column() == n_;
}

template <class Number>
Index DenseLu<Number>::first_bad_column() const {
  for (Index j = 0; j < n_; ++j) {
    const double size = pivot_size(entries_[static_cast<std::size_t>(j) * (n_ + 1)]);
    if (size == 0 || !std::isfinite(size)) return j;
  }
  return n_;
}

template <class Number>
void DenseLu<Number>::solve(std::span<Number> x) const {
  if (n_ > 0) substitute(ColumnView<const Number>{entries_.data(), 0, n_}, n_, pivots_.data(), x.data());
}

template class DenseLu<double>;
template class DenseLu<Complex>;

}  // namespace keel
