#pragma once

#include "algebra/matrix/matrix.hpp"

namespace keel {

// M = (I + L) D (I + U) on one rank. The rows of the strict triangles L and U ascend by column.
struct LuFactors {
  Csr lower, upper;
  Array<double> inverse_pivot;

  Index rows() const { return length(inverse_pivot); }
  Global entries() const { return Global{lower.entries()} + upper.entries() + rows(); }

  // x = M^-1 b; x may be b.
  void solve(ConstVector b, Vector x) const;
};

// What every incomplete factorisation does about a pivot that vanishes.
class PivotRule {
 public:
  PivotRule(const Matrix& a, std::string method) : a_(a), method_(std::move(method)) {}

  // 1 / pivot. A pivot that has cancelled, as the last one of a singular matrix does, gives way to the row's
  // diagonal entry. If that is zero too, it throws an error that names the row, unless the row is empty.
  double invert(double pivot, const Csr& rows, Index row) const {
    return invert(pivot, row, rows.row(row).of<const Index>(rows.column), rows.row(row).of<const double>(rows.value));
  }

 private:
  double invert(double pivot, Index row, std::span<const Index> columns, ConstVector values) const;

  const Matrix& a_;
  std::string method_;
};

// Gaussian elimination that drops whatever falls outside the pattern of `a`: ILU(0). Ghost columns are left out.
LuFactors factor_on_pattern(const Csr& a, const PivotRule& pivots);

// A preconditioner from the factors of each rank's diagonal block.
class LocalFactors final : public Operator {
 public:
  LocalFactors(LuFactors factors, Traits traits) : factors_(std::move(factors)), traits_(traits) {}

  void apply(ConstVector b, Vector x) override { factors_.solve(b, x); }
  Traits traits() const override { return traits_; }

 private:
  LuFactors factors_;
  Traits traits_;
};

}  // namespace keel
