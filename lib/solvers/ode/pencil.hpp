#pragma once

#include "solvers/ode/jacobian.hpp"

namespace keel {

class LinearPlan;

// Solves with B / h - A. All calls are collective, and report trouble through Equations::note().
class Pencil {
 public:
  Pencil() = default;
  Pencil(const Pencil&) = delete;
  Pencil& operator=(const Pencil&) = delete;
  virtual ~Pencil() = default;

  // So that what follows does not depend on what went before.
  virtual void restart() {}
  // False on all ranks if there is nothing to solve with.
  virtual bool factor(double h, ConstVector mass) = 0;
  // x = (B / h - A)^-1 x. An iteration may leave an error of `accuracy` times the tolerance of a step;
  // with 0 it does what it can.
  virtual void solve(Vector x, double accuracy) = 0;

  // What the method said when it last failed.
  virtual const char* complaint() const { return ""; }
};

// Banded LU across ranks and threads. Unless it is sure to be needed, it makes its room when it is first used.
std::unique_ptr<Pencil> make_band_pencil(Equations& equations, const Jacobian& a, bool is_needed);
// Dense LU, and LU on the plan's pattern, on a single rank.
std::unique_ptr<Pencil> make_dense_pencil(Equations& equations, const Jacobian& a);
std::unique_ptr<Pencil> make_pattern_pencil(Equations& equations, const Jacobian& a, const LinearPlan& plan);
// Any of Keel's methods.
std::unique_ptr<Pencil> make_method_pencil(Equations& equations, const Jacobian& a, Config config);

}  // namespace keel
