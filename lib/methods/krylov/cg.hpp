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
  // Continues from x, whose residual is in residual().
  Outcome iterate(Vector x, Stopping& stop);
  Vector residual() { return r_; }
  Operator& preconditioner() { return *m_; }

 private:
  struct Products {
    double rz, zq;
  };

  double lower_residual(double alpha);
  Products precondition();
  void advance(double alpha, double beta, Vector x);

  Matrix& a_;
  OperatorPtr m_;
  const DiagonalOperator* diagonal_;  // m_, if it is diagonal: z is then never stored
  bool flexible_;
  Array<double> r_, z_, p_, q_;
  Sums sums_;
  double fused_rz_ = 0;
};

// Builds a symmetric preconditioner for a recurrence that cannot follow one that varies.
OperatorPtr build_fixed(const Config& precond, Matrix& a);

// What a CG-like method reports when p . A p or r . M r is not positive.
Outcome lost_positivity_of_matrix(double p_dot_ap);
Outcome lost_positivity_of_preconditioner(double r_dot_z);

}  // namespace keel
