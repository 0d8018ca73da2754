#pragma once

#include "algebra/matrix/distributed_csr.hpp"

// Triangular sweeps are sequential, so each thread of each rank sweeps a diagonal block of its own.
namespace keel {

// The rows of each thread's block.
std::vector<Range> thread_blocks(Index rows);

// The entries of a block below, or above, the diagonal, numbered from the block's first row.
Csr strictly_lower(const DistributedCsr& a, Range block);
Csr strictly_upper(const DistributedCsr& a, Range block);

// I + T with T strictly triangular. The entry next to the diagonal is kept apart, so that the one dependence that
// links each row to the last runs through a register.
class UnitTriangle {
 public:
  enum class Side { lower, upper };

  UnitTriangle() = default;
  UnitTriangle(const Csr& t, Side side);

  // Solves (I + T) x = D b; x may be b, and an empty d stands for the identity.
  void solve(ConstVector d, ConstVector b, Vector x) const;

 private:
  template <int direction, class Rhs>
  void sweep(const Rhs& rhs, Vector x) const;

  Side side_ = Side::lower;
  Array<double> adjacent_;
  Csr rest_;
};

}  // namespace keel
