#pragma once

#include "algebra/matrix/matrix.hpp"
#include "base/core/array.hpp"
#include "base/core/vector.hpp"

namespace keel {

// y = D x. Krylov methods look for this class, to fuse it with their vector updates.
class DiagonalOperator final : public Operator {
 public:
  explicit DiagonalOperator(Array<double> entries) : entries_(std::move(entries)) {}

  void apply(ConstVector x, Vector y) override { multiply_each(entries_, x, y); }
  ConstVector entries() const { return entries_; }

 private:
  Array<double> entries_;
};

// Collective: inverse_diagonal() for a method that needs a definite matrix. It names a row of the other sign.
Array<double> positive_inverse_diagonal(Matrix& a, std::string_view method);

}  // namespace keel
