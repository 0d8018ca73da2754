#pragma once

#include "methods/registry/config.hpp"
#include "methods/registry/stopping.hpp"

namespace keel {

// An iterative solver. It always starts from zero: the caller's guess, restarts and the check of the true residual
// belong to LinearSolver, which hands it the current residual as b.
class Iteration : public Operator {
 public:
  // Writes x, and leaves it at the last iterate whatever the outcome.
  virtual Outcome solve(ConstVector b, Vector x, Stopping& stop) = 0;

  // Its preconditioner, if that is an exact inverse and may stand in for the first step.
  virtual Operator* exact_inverse() { return nullptr; }

  // As an inner solver it does what it can within its own rtol and maxit. The outer method judges the result.
  void apply(ConstVector b, Vector x) final {
    Stopping stop(rtol_, 0, max_steps_);
    solve(b, x, stop);
  }

 protected:
  Iteration(double rtol, Global max_steps) : rtol_(rtol), max_steps_(max_steps) {}
  explicit Iteration(const Config& config) : Iteration(config.real("rtol"), config.integer("maxit")) {}

  bool has_fixed_steps() const { return rtol_ == 0; }

 private:
  double rtol_;
  Global max_steps_;
};

// Builds the inner method of a solver that relies on its symmetry.
inline OperatorPtr build_symmetric(const Config& config, Matrix& a) {
  OperatorPtr built = config.build(a);
  if (!built->traits().symmetric) {
    throw Error(Status::unsupported, config.label(),
                " is not symmetric as it is set up, and the outer method needs that");
  }
  return built;
}

}  // namespace keel
