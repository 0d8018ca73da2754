#pragma once

#include "methods/registry/diagonal.hpp"
#include "methods/registry/iteration.hpp"

namespace keel {

// Preconditioned conjugate gradients (Hestenes and Stiefel).
// A step takes two reductions with a diagonal preconditioner. With any other it takes three, because the residual
// is tested before the preconditioner is applied to it.
class ConjugateGradients : public Iteration {
 public:
  ConjugateGradients(Matrix& a, const Config& config, OperatorPtr preconditioner);

  Outcome solve(ConstVector b, Vector x, Stopping& stop) override;
  Traits traits() const override { return {.linear = false, .setup_cost = m_->traits().setup_cost}; }
  bool take_new_values() override { return m_->take_new_values(); }
  Operator* exact_inverse() override { return m_->is_exact_inverse() ? m_.get() : nullptr; }

 protected:
  // Continues from x, which has the given residual. If `from_zero`, x counts as zero whatever it holds.
  Outcome iterate(ConstVector first_residual, Vector x, bool from_zero, Stopping& stop);
  Vector residual() { return r_; }
  Operator& preconditioner() { return *m_; }

 private:
  struct Products {
    double rz, zq;
  };

  double measure_residual(ConstVector r);
  double lower_residual(double alpha, ConstVector& r);
  void add_squares(ConstVector r, Range block, int part);
  double reduce_squares();
  Products precondition(ConstVector r, bool wants_zq);
  void start_along(ConstVector r);
  void advance(double alpha, double beta, Vector x, bool x_is_unwritten);

  Matrix& a_;
  OperatorPtr m_;
  const DiagonalOperator* diagonal_;  // m_, if it is diagonal: z is then never stored
  bool flexible_;
  Array<double> r_, own_z_, p_, q_;
  Array<double>& z_;  // only the flexible form needs q while z lives, so otherwise they share their room
  Sums sums_;
  double fused_rz_ = 0;
};

// Builds a symmetric preconditioner for a recurrence that cannot follow one that varies.
OperatorPtr build_fixed(const Config& precond, Matrix& a);

// What a CG-like method reports when p . A p or r . M r is not positive.
Outcome lost_positivity_of_matrix(double p_dot_ap);
Outcome lost_positivity_of_preconditioner(double r_dot_z);

}  // namespace keel
