#pragma once

#include "algebra/graph/colouring.hpp"

namespace keel {

// Collective: marks rows that can all serve as pivots at once. No entry joins two of them, none has a diagonal entry
// that is small for its row, and no other such row could be added. On a red-black matrix these are the red rows.
Array<std::uint8_t> independent_pivots(const Matrix& a);

// Collective: a colour for this rank that differs from those of the ranks it names, and of those that name it.
struct RankColour {
  Index mine = 0, count = 0;
};
RankColour colour_ranks(const SharedCommunicator& comm, std::span<const Global> neighbours);

}  // namespace keel
