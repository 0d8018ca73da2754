#pragma once

#include "algebra/matrix/selection.hpp"
#include "algebra/matrix/sparse_operator.hpp"

namespace keel {

// A with the marked unknowns first: (B E; F C). Collective.
struct TwoByTwo {
  TwoByTwo(const Matrix& a, std::span<const std::uint8_t> in_first) : TwoByTwo(a, *a.entries(), in_first) {}

  Selection first, second;
  DistributedCsr b, e, f, c;

 private:
  TwoByTwo(const Matrix& a, const DistributedCsr& entries, std::span<const std::uint8_t> in_first)
      : first(select_marked(a, in_first, true)),
        second(select_marked(a, in_first, false)),
        b(submatrix(entries, first, first)),
        e(submatrix(entries, first, second)),
        f(submatrix(entries, second, first)),
        c(submatrix(entries, second, second)) {}
};

// Block Gaussian elimination, given solvers for B and for the Schur complement S = C - F B^-1 E.
class BlockElimination {
 public:
  // It takes the selections away from the blocks.
  explicit BlockElimination(TwoByTwo& blocks)
      : first_(std::move(blocks.first)),
        second_(std::move(blocks.second)),
        e_(blocks.e),
        f_(blocks.f),
        rhs_1_(first_.size()),
        x_1_(first_.size()),
        rhs_2_(second_.size()),
        x_2_(second_.size()),
        coupled_(first_.size()) {}

  Selection& first() { return first_; }
  Selection& second() { return second_; }

  void solve(Operator& b_solver, Operator& s_solver, ConstVector rhs, Vector x) {
    first_.take<double>(rhs, rhs_1_);
    second_.take<double>(rhs, rhs_2_);
    b_solver.apply(rhs_1_, x_1_);
    f_.residual(rhs_2_, x_1_, rhs_2_);
    s_solver.apply(rhs_2_, x_2_);
    e_.residual(rhs_1_, x_2_, rhs_1_);
    b_solver.apply(rhs_1_, x_1_);
    first_.put(x_1_, x);
    second_.put(x_2_, x);
  }

  // w -= F B^-1 E v. The solver for S may call it.
  void subtract_coupling(Operator& b_solver, ConstVector v, Vector w) {
    e_.apply(v, coupled_);
    b_solver.apply(coupled_, x_1_);
    f_.residual(w, x_1_, w);
  }

 private:
  Selection first_, second_;
  SparseOperator e_, f_;
  Array<double> rhs_1_, x_1_, rhs_2_, x_2_, coupled_;
};

}  // namespace keel
