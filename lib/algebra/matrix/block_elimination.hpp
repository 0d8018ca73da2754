#pragma once

#include "algebra/matrix/operator.hpp"
#include "base/core/array.hpp"

namespace keel {

// The two groups of unknowns in [A B; C D] (x, y) = (f, g).
enum Half : int { eliminated, kept };

// Block Gaussian elimination, given solvers for A and for the Schur complement S = D - C A^-1 B.
// Halves has size(half), gather(half, whole, part) and scatter(half, part, whole). Block has apply() and residual().
template <class Halves, class Block>
class BlockElimination {
 public:
  // All three must outlive it.
  BlockElimination(Halves& halves, Block& b, Block& c)
      : halves_(halves),
        b_(b),
        c_(c),
        f_(halves.size(eliminated)),
        x_(f_.size()),
        by_(f_.size()),
        g_(halves.size(kept)),
        y_(g_.size()) {}

  // x comes from one solve on f - B y, which keeps its accuracy where the two terms nearly cancel.
  void solve(Operator& inverse_of_a, Operator& inverse_of_s, ConstVector right_side, Vector solution) {
    halves_.gather(eliminated, right_side, f_);
    halves_.gather(kept, right_side, g_);
    inverse_of_a.apply(f_, x_);
    c_.residual(g_, x_, g_);
    inverse_of_s.apply(g_, y_);
    b_.residual(f_, y_, f_);
    inverse_of_a.apply(f_, x_);
    halves_.scatter(eliminated, x_, solution);
    halves_.scatter(kept, y_, solution);
  }

  // product = S y. The solver for S may call this during solve().
  void apply_complement(Operator& inverse_of_a, Operator& d, ConstVector y, Vector product) {
    d.apply(y, product);
    b_.apply(y, by_);
    inverse_of_a.apply(by_, x_);
    c_.residual(product, x_, product);
  }

 private:
  Halves& halves_;
  Block &b_, &c_;
  Array<double> f_, x_, by_, g_, y_;
};

}  // namespace keel
