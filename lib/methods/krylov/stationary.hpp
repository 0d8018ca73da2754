#pragma once

#include "methods/registry/iteration.hpp"

namespace keel {

// x += omega M (b - A x). With the right M this is the Richardson, Jacobi, Gauss-Seidel or SOR iteration,
// multigrid on its own, or iterative refinement of a direct solve.
class StationaryIteration final : public Iteration {
 public:
  StationaryIteration(Matrix& a, const Config& config, OperatorPtr m, double omega = 1);

  Outcome solve(ConstVector b, Vector x, Stopping& stop) override;
  Traits traits() const override;
  // Any other omega may have come from the old values.
  bool take_new_values() override { return omega_ == 1 && m_->take_new_values(); }
  Operator* exact_inverse() override { return m_->is_exact_inverse() ? m_.get() : nullptr; }

 private:
  Matrix& a_;
  OperatorPtr m_;
  double omega_;
  Array<double> r_, z_;
  Sums sums_;
};

}  // namespace keel
