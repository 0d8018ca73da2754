#pragma once

#include "base/comm/communicator.hpp"
#include "base/core/array.hpp"
#include "base/core/exact_sum.hpp"

namespace keel {

// Global sums that share one reduction. Terms are added to numbered slots; reduce() returns the totals and clears
// the slots. With reproducible=yes the sums are exact. Nothing is allocated after construction.
class Sums {
 public:
  Sums(Communicator& comm, int slots);

  void add(int slot, double term);
  void add_dot(int slot, ConstVector x, ConstVector y);
  // For fused kernels: the dot product of one block, from the thread that works on `part`.
  void add_block(int part, int slot, ConstVector x, ConstVector y);

  // The totals of the first `count` slots, or of all. They stay until the next reduction.
  ConstVector reduce(int count);
  ConstVector reduce() { return reduce(slots_); }

  // One sum, through slot 0.
  double dot(ConstVector x, ConstVector y);
  double norm(ConstVector x);

 private:
  void reduce_rounded(int count);
  void reduce_exactly(int count);

  Communicator& comm_;
  int slots_, parts_;
  int stride_;  // between the parts' sums, which keep to their own cache lines
  Array<double> rounded_, totals_;
  Array<ExactSum> exact_;
  Array<Global> words_;
};

}  // namespace keel
