#include "methods/schur/schur_complement.hpp"

namespace keel {

SchurComplement::SchurComplement(const Fields& halves, FieldMatrix& a, FieldMatrix& d, const Config& solver_of_a)
    : ProductOnly(d),
      a_(a),
      d_(d),
      b_(halves, eliminated, kept),
      c_(halves, kept, eliminated),
      inverse_of_a_(solver_of_a.build(a)),
      right_side_(a.rows()),
      solution_(a.rows()) {}

void SchurComplement::apply(ConstVector y, Vector product) {
  d_.apply(y, product);
  b_.apply(y, right_side_);
  reduce(right_side_, product);
}

void SchurComplement::reduce(ConstVector f, Vector g) {
  inverse_of_a_->apply(f, solution_);
  c_.residual(g, solution_, g);
}

void SchurComplement::back_substitute(ConstVector f, ConstVector y, Vector x) {
  b_.residual(f, y, right_side_);
  inverse_of_a_->apply(right_side_, x);
}

DistributedCsr SchurComplement::with_diagonal_of_a(std::string_view asker) const {
  const Array<double> inverse = inverse_diagonal(a_, asker);
  return eliminate_diagonal(*d_.entries(), c_.entries(), inverse, b_.entries());
}

}  // namespace keel
