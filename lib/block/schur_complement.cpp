#include "block/schur_complement.hpp"

namespace keel {

SchurComplement::SchurComplement(const Fields& halves, FieldMatrix& a, FieldMatrix& d, const Config& solver_of_a)
    : Matrix(d.shared_comm(), d.partition()),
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
  DistributedCsr scaled_b = b_.entries();
  for (Index i = 0; i < a_.rows(); ++i) {
    for (double& value : scaled_b.local.row(i).of<double>(scaled_b.local.value)) value *= -inverse[i];
  }
  const DistributedCsr correction = multiply(c_.entries(), scaled_b);
  const std::shared_ptr<const DistributedCsr> d = d_.entries();
  GlobalRows sum;
  sum.reserve(rows(), Global{d->local.entries()} + correction.local.entries());
  for (Index i = 0; i < rows(); ++i) {
    for (const DistributedCsr* term : {d.get(), &correction}) {
      const Csr& part = term->local;
      for (Index k = part.start[i]; k < part.start[i + 1]; ++k)
        sum.add(term->global_column(part.column[k]), part.value[k]);
    }
    sum.end_row();
  }
  return assemble(shared_comm(), partition(), partition(), std::move(sum));
}

}  // namespace keel
