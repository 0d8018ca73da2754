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
    // The price of following new values, by take_new_values() or else by a new set-up, in outer iterations.
    // It decides when to do so.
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

  // Collective, within together(): repeats the set-up for the present values of its matrix, on the orderings and
  // patterns that it has. False, on every rank and with nothing changed, if it must be built anew instead.
  // It throws where the set-up would, and is then unfit for use.
  virtual bool take_new_values() { return false; }

  // Collective, within together(): a quicker form of an exact inverse, such as its factors in single precision, to
  // precondition a matrix that has moved on. It belongs to this operator, which stays exact, and is valid until
  // take_new_values(). It comes from the set-up alone, not from the matrix's present values.
  virtual Operator& as_preconditioner() { return *this; }
};

using OperatorPtr = std::unique_ptr<Operator>;

}  // namespace keel
