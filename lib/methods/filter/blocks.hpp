#pragma once

#include "methods/registry/config.hpp"

namespace keel {

// The diagonal blocks of a block tridiagonal matrix.
struct Blocks {
  // Whether they cover the whole matrix, which at most two ranks can share. If not, they cover this rank's rows,
  // and couplings to other ranks are left out.
  bool is_whole = true;
  std::vector<Global> start;  // the first global row of each, then the end

  Index count() const { return length(start) - 1; }
};

// Collective. The blocks have as many rows as the option `block` says, or else they are the lines of a grid, or the
// smallest equal ones that fit. An entry outside the three block diagonals is an error.
Blocks find_blocks(const Matrix& a, const DistributedCsr& entries, const Config& config);

// For messages: "the entry that couples row 3 to row 43", from global numbers.
std::string entry_name(const Matrix& a, Global row, Global column);

}  // namespace keel
