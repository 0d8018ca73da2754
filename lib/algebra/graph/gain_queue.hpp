#pragma once

#include <algorithm>
#include <vector>

#include "base/core/types.hpp"

namespace keel {

// Vertices by falling gain. Of equals the latest comes first, which keeps a search working in one place.
// A vertex whose gain changes is offered again, and the taker skips the outdated offer.
class GainQueue {
 public:
  bool empty() const { return heap_.empty(); }
  void clear() { heap_.clear(); }
  Index best_vertex() const { return heap_.front().vertex; }
  Index best_gain() const { return static_cast<Index>(heap_.front().priority >> 32); }

  void offer(Index vertex, Index gain) {
    heap_.push_back({gain * (Global{1} << 32) + ++offers_, vertex});
    std::push_heap(heap_.begin(), heap_.end());
  }

  Index take() {
    std::pop_heap(heap_.begin(), heap_.end());
    const Index vertex = heap_.back().vertex;
    heap_.pop_back();
    return vertex;
  }

 private:
  struct Offer {
    Global priority;
    Index vertex;
    bool operator<(const Offer& other) const { return priority < other.priority; }
  };

  std::vector<Offer> heap_;
  std::uint32_t offers_ = 0;
};

}  // namespace keel
