#pragma once

#include "methods/band/block_jacobi.hpp"

namespace keel {

// P^-1 A = I + G for block Jacobi. A block's rows of G are zero but for two groups of full columns, the spikes:
// F = A_i^-1 C_i under the unknowns just before the block, and E = A_i^-1 B_i under those just after it.
class Spikes {
 public:
  explicit Spikes(BlockJacobi& jacobi);

  struct Sizes {
    double of_spikes = 0;  // infinite if one is not finite
    double of_matrix = 0;  // near the ends of the blocks
  };
  // From the present factors. Returns the largest entries on this rank.
  Sizes compute();

  BlockJacobi& jacobi() const { return jacobi_; }
  // The columns of a block's rows that G may fill, with the block's extended rows in the middle.
  Interval columns(const BandBlock& block) const;

  struct Spike {
    Global column = 0;
    bool is_zero = true;  // as about half are in a block tridiagonal matrix
    Array<double> values;
  };
  std::span<const Spike> of(int block) const { return spikes_[block]; }

  // Collective: y = G x, where `x` gives the entry in a spike's column.
  void multiply(FunctionRef<double(Global column)> x, Vector y);

 private:
  Sizes compute(int block);

  BlockJacobi& jacobi_;
  std::vector<std::vector<Spike>> spikes_;
  std::vector<Sizes> sizes_;
};

}  // namespace keel
