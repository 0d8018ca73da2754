#pragma once

#include "algebra/matrix/distributed_csr.hpp"

namespace keel {

// Breadth-first searches on the graph of a distributed matrix, from many rows at once. Each rank searches as far as it
// can between exchanges, so the rounds count the borders between ranks that a path crosses, and not its length.
class Flood {
 public:
  using Value = std::uint64_t;
  static constexpr Value dry = ~Value{0};
  static constexpr Value barrier = 0;  // such a row neither takes a value nor passes one on

  // Collective.
  explicit Flood(const DistributedCsr& a);

  // Collective: lowers the value of each row to that of any of its columns plus `step`, starting from the given rows,
  // until nothing changes. Only one state is left that way, so it does not depend on the ranks. `values` has room for
  // the ghosts, which start as `dry` or as they were left.
  void spread(std::vector<Index> sources, Value step, std::span<Value> values);

  Halo& halo() { return halo_; }

 private:
  void search(std::vector<Index>& sources, Value step, std::span<Value> values);

  Communicator& comm_;
  Halo halo_;
  Csr readers_;  // the rows that have each local column
  Array<Index> queue_;
};

}  // namespace keel
