#pragma once

#include "algebra/matrix/block_elimination.hpp"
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

// What a solve needs of a TwoByTwo: its two selections, and the elimination of the first.
class MarkedElimination {
 public:
  // It takes the selections away from the blocks.
  explicit MarkedElimination(TwoByTwo& blocks)
      : halves_{{std::move(blocks.first), std::move(blocks.second)}},
        e_(blocks.e),
        f_(blocks.f),
        elimination_(halves_, e_, f_) {}

  Selection& first() { return halves_.of[eliminated]; }
  Selection& second() { return halves_.of[kept]; }
  auto& steps() { return elimination_; }

 private:
  struct Halves {
    Selection of[2];

    Index size(Half half) const { return of[half].size(); }
    void gather(Half half, ConstVector whole, Vector part) { of[half].take<double>(whole, part); }
    void scatter(Half half, ConstVector part, Vector whole) { of[half].put(part, whole); }
  };

  Halves halves_;
  SparseOperator e_, f_;
  BlockElimination<Halves, SparseOperator> elimination_;
};

}  // namespace keel
