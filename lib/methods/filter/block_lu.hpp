#pragma once

#include "algebra/dense/band_lu.hpp"
#include "algebra/matrix/csr.hpp"

namespace keel {

// The factors of one diagonal block: tridiagonal for a line of a grid, banded for a plane.
//
// Filtering a null vector of A makes a block singular. A pivot that vanishes is therefore replaced by the size of its
// row, which gives a generalised inverse.
class BlockLu {
 public:
  // The order of elimination. A cyclic line is folded, as 0, n - 1, 1, n - 2, ..., which makes its band narrow.
  struct Layout {
    explicit Layout(const Csr& block);
    Index place(Index i) const { return !is_folded ? i : 2 * i < rows ? 2 * i : 2 * (rows - i) - 1; }

    Index rows;
    bool is_folded = false;
    Index width = 0;                          // the half-bandwidth
    Index widest_row = 0, widest_column = 0;  // an entry that far from the diagonal
  };

  // `row_size` holds the largest magnitude in each of the block's rows of A.
  BlockLu(const Csr& block, const Layout& layout, ConstVector row_size);

  void solve(Vector x);

 private:
  void factor_tridiagonal(const Csr& block, ConstVector row_size);
  void factor_banded(const Csr& block, ConstVector row_size);
  void solve_tridiagonal(Vector x) const;
  BandShape shape() const { return BandShape::square(layout_.rows, layout_.width, layout_.width); }

  Layout layout_;
  Array<double> factors_, folded_;
  Array<Index> pivots_;  // empty for a tridiagonal block
};

}  // namespace keel
