#pragma once

#include <memory>

#include "base/core/types.hpp"

namespace keel {

// A matrix, a preconditioner or a solver. Construction is the set-up: it may allocate, communicate and throw.
// apply() is collective, and neither allocates nor throws.
class Operator {
 public:
  struct Traits {
    bool symmetric = true;  // when built on a symmetric matrix
    bool linear = true;     // false for an inner Krylov iteration, which needs a flexible outer one
    // The price of set-up, in outer iterations. It decides when to rebuild for a matrix that has changed.
    double setup_cost = 0;
  };

  Operator() = default;
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;
  virtual ~Operator() = default;

  // y = Op x, whatever y held. x and y do not overlap.
  virtual void apply(ConstVector x, Vector y) = 0;

  // The same on every rank.
  virtual Traits traits() const { return {}; }
  // Whether it is a complete factorisation. While that is fresh, LinearSolver applies it once and checks the
  // residual, and spares itself the iteration around it.
  virtual bool is_exact_inverse() const { return false; }
};

using OperatorPtr = std::unique_ptr<Operator>;

}  // namespace keel
