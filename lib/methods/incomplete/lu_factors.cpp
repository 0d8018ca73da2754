#include "methods/incomplete/lu_factors.hpp"

#include <cmath>

#include "base/core/vector.hpp"

namespace keel {
namespace {

// Both sweeps take the unknown that they have just found from a register, and take it last: a row then waits for
// one multiply-add of the row before, and not for a store and a load as well.
void sweep_forward(const Csr& lower, const double* b, double* x) {
  const Index *start = lower.start.data(), *column = lower.column.data();
  const double* value = lower.value.data();
  double previous = 0;
  for (Index i = 0, k = 0, n = lower.rows(); i < n; ++i) {
    double sum = b[i];
    if (const Index last = start[i + 1] - 1; k <= last) {
      for (; k < last; ++k) sum -= value[k] * x[column[k]];
      if (column[k] != i - 1) previous = x[column[k]];
      sum -= value[k++] * previous;
    }
    x[i] = previous = sum;
  }
}

void sweep_backward(const Csr& upper, const double* inverse_pivot, double* x) {
  const Index *start = upper.start.data(), *column = upper.column.data();
  const double* value = upper.value.data();
  double previous = 0;
  for (Index i = upper.rows() - 1, k = upper.entries() - 1; i >= 0; --i) {
    double sum = inverse_pivot[i] * x[i];
    if (const Index first = start[i]; k >= first) {
      for (; k > first; --k) sum -= value[k] * x[column[k]];
      if (column[k] != i + 1) previous = x[column[k]];
      sum -= value[k--] * previous;
    }
    x[i] = previous = sum;
  }
}

LuFactors room_for_triangles(const Csr& a) {
  const Index n = a.rows();
  Index below = 0, above = 0;
  for (Index i = 0; i < n; ++i) {
    for (const Index j : a.row(i).of<const Index>(a.column)) {
      below += j < i;
      above += j > i && j < n;
    }
  }
  LuFactors factors;
  factors.lower.reserve(n, below);
  factors.upper.reserve(n, above);
  factors.inverse_pivot.resize(n);
  return factors;
}

}  // namespace

void LuFactors::solve(ConstVector b, Vector x) const {
  sweep_forward(lower, b.data(), x.data());
  sweep_backward(upper, inverse_pivot.data(), x.data());
}

double PivotRule::invert(double pivot, Index row, std::span<const Index> columns, ConstVector values) const {
  const auto found = std::find(columns.begin(), columns.end(), row);
  const double diagonal = found == columns.end() ? 0 : values[found - columns.begin()];
  if (std::abs(pivot) <= 1e-13 * std::abs(diagonal)) pivot = diagonal;
  if (std::isnormal(pivot)) return 1 / pivot;
  if (largest_magnitude(values) == 0) return 0;
  throw Error(Status::zero_pivot, method_, std::isfinite(pivot) ? " met a zero pivot in " : " overflowed in ",
              a_.row_name(row), "; try lu, reorder, or ilut with pivot=0.1");
}

LuFactors factor_on_pattern(const Csr& a, const PivotRule& pivots) {
  const Index n = a.rows();
  LuFactors f = room_for_triangles(a);
  // The row being eliminated. Updates outside its pattern land on entries that are set anew before they are read.
  Array<double> w(n);
  for (Index i = 0; i < n; ++i) {
    const Range row = a.row(i);
    bool has_diagonal = false;
    for (Index k = row.begin; k < row.end; ++k) {
      if (a.column[k] < n) w[a.column[k]] = a.value[k];
      has_diagonal |= a.column[k] == i;
    }
    if (!has_diagonal) w[i] = 0;
    for (const Index j : row.of<const Index>(a.column)) {
      if (j >= i) continue;
      const double w_j = w[j];
      for (Index k = f.upper.start[j]; k < f.upper.start[j + 1]; ++k) w[f.upper.column[k]] -= w_j * f.upper.value[k];
      f.lower.add(j, w_j * f.inverse_pivot[j]);
    }
    f.inverse_pivot[i] = pivots.invert(w[i], a, i);
    for (const Index j : row.of<const Index>(a.column)) {
      if (j > i && j < n) f.upper.add(j, w[j] * f.inverse_pivot[i]);
    }
    f.lower.end_row();
    f.upper.end_row();
  }
  return f;
}

}  // namespace keel
