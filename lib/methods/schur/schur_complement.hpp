#pragma once

#include "algebra/matrix/product_only.hpp"
#include "methods/schur/field_blocks.hpp"

namespace keel {

// Sigma = D - C A^-1 B for the two fields of [A B; C D], known by its product. An inner method stands for A^-1.
class SchurComplement final : public ProductOnly {
 public:
  enum Half : int { eliminated, kept };

  // Collective. The Fields must outlive it.
  SchurComplement(const Fields& halves, FieldMatrix& a, FieldMatrix& d, const Config& solver_of_a);

  void apply(ConstVector y, Vector product) override;
  Traits traits() const override { return inverse_of_a_->traits(); }

  // g -= C A^-1 f
  void reduce(ConstVector f, Vector g);
  // x = A^-1 (f - B y). One solve on the difference keeps its accuracy where the two terms nearly cancel.
  void back_substitute(ConstVector f, ConstVector y, Vector x);

  // Collective: D - C diag(A)^-1 B. `asker` names the method in messages.
  DistributedCsr with_diagonal_of_a(std::string_view asker) const;

  void row_keys(Range rows, std::span<Global> keys) const override { d_.row_keys(rows, keys); }
  std::string row_name(Index row) const override { return d_.row_name(row); }

 private:
  FieldMatrix &a_, &d_;
  FieldBlock b_, c_;
  OperatorPtr inverse_of_a_;
  Array<double> right_side_, solution_;  // of a solve with A
};

}  // namespace keel
