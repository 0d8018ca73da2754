#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "base/comm/communicator.hpp"

namespace keel {

// Which rank holds which of 0..total()-1: consecutive ranges in rank order, possibly empty. Copies are cheap.
class Partition {
 public:
  // Collective.
  Partition(Communicator& comm, Index count) : rank_(comm.rank()) {
    std::vector<Global> starts = comm.all_gather(Global{count});
    starts.insert(starts.begin(), 0);
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    starts_ = std::make_shared<const std::vector<Global>>(std::move(starts));
  }

  // From the first index of each rank, followed by the total.
  Partition(std::vector<Global> starts, int rank)
      : starts_(std::make_shared<const std::vector<Global>>(std::move(starts))), rank_(rank) {}

  Global first_of(int rank) const { return (*starts_)[rank]; }
  Index count_of(int rank) const { return static_cast<Index>(first_of(rank + 1) - first_of(rank)); }
  Global first() const { return first_of(rank_); }
  Index count() const { return count_of(rank_); }
  Global total() const { return starts_->back(); }

  bool owns(Global index) const { return index >= first() && index < first_of(rank_ + 1); }
  int owner(Global index) const {
    return static_cast<int>(std::upper_bound(starts_->begin(), starts_->end(), index) - starts_->begin()) - 1;
  }

 private:
  std::shared_ptr<const std::vector<Global>> starts_;
  int rank_;
};

}  // namespace keel
