// Elimination in the narrowest bands. A step is a chain of a division, a product and a sum, so all that counts is
// that nothing lengthens the chain: the rows in work stay in registers.
#include <algorithm>
#include <cmath>

#include "algebra/dense/band_kernels.hpp"

namespace keel {
namespace {

template <Index Lower, Index Upper>
Index eliminate_narrow(BandElimination& e, Range stretch) {
  constexpr Index reach = Lower + Upper;
  const Index end = std::min({stretch.end, e.rows - Lower, e.columns - reach});
  if (end <= stretch.begin) return stretch.begin;
  const ColumnView<double> a = e.a;
  Index* const pivots = e.pivots;

  double w[Lower + 1][reach + 1] = {};  // from entry (j, j) on
  for (Index i = 0; i < Lower; ++i) {
    for (Index k = 0; k < reach; ++k) w[i][k] = a(stretch.begin + i, stretch.begin + k);
  }
  for (Index j = stretch.begin; j < end; ++j) {
    for (Index k = 0; k <= reach; ++k) w[Lower][k] = a(j + Lower, j + k);
    Index p = 0;
    double largest = std::abs(w[0][0]);
    for (Index i = 1; i <= Lower; ++i) {
      p = std::abs(w[i][0]) > largest ? i : p;
      largest = std::max(largest, std::abs(w[i][0]));
    }
    pivots[j] = j + p + 1;
#pragma GCC unroll 4
    for (Index i = 1; i <= Lower; ++i) {
      if (p != i) continue;
      for (Index k = 0; k <= reach; ++k) std::swap(w[0][k], w[i][k]);
    }
    double u[reach + 1];
    for (Index k = 0; k <= reach; ++k) a(j, j + k) = u[k] = w[0][k];
    double inverse = 1 / u[0];
    if (u[0] == 0) [[unlikely]] {
      inverse = 0;
      if (e.first_zero == 0) e.first_zero = j + 1;
    }
#pragma GCC unroll 4
    for (Index i = 1; i <= Lower; ++i) {
      const double l = a(j + i, j) = w[i][0] * inverse;
      for (Index k = 1; k <= reach; ++k) w[i - 1][k - 1] = w[i][k] - l * u[k];
      w[i - 1][reach] = 0;
    }
  }
  for (Index i = 0; i < Lower; ++i) {
    for (Index k = 0; k < reach; ++k) a(end + i, end + k) = w[i][k];
  }
  e.last_column = end - 1 + reach;
  return end;
}

}  // namespace

Index eliminate_in_registers(BandElimination& e, Range stretch) {
  constexpr Index widest = 3;
  constexpr Index (*kernels[widest][widest])(BandElimination&, Range) = {
      {eliminate_narrow<1, 1>, eliminate_narrow<1, 2>, eliminate_narrow<1, 3>},
      {eliminate_narrow<2, 1>, eliminate_narrow<2, 2>, eliminate_narrow<2, 3>},
      {eliminate_narrow<3, 1>, eliminate_narrow<3, 2>, eliminate_narrow<3, 3>}};
  const bool suits = std::min(e.lower, e.upper) >= 1 && std::max(e.lower, e.upper) <= widest && e.border_columns == 0;
  return suits ? kernels[e.lower - 1][e.upper - 1](e, stretch) : stretch.begin;
}

}  // namespace keel
