#pragma once

#include "algebra/matrix/csr.hpp"

namespace keel {

// The entries of A in some rows and columns, numbered from the first of each. Stored zeros are dropped, but a
// diagonal block always has its diagonal.
Csr block_of(const Csr& a, Range rows, Range columns);

// A block beside the diagonal. That of a 5- or 7-point operator is a diagonal matrix, and needs no indices.
class Coupling {
 public:
  explicit Coupling(Csr block);

  // y = f - C x; y may be f.
  void subtract(ConstVector f, ConstVector x, Vector y) const;
  void multiply(ConstVector x, Vector y) const;

 private:
  Array<Index> start_, column_;  // empty for a diagonal matrix
  Array<double> value_;
};

}  // namespace keel
