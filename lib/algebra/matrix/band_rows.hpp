#pragma once

#include <algorithm>

#include "base/core/function_ref.hpp"
#include "base/core/types.hpp"

namespace keel {

// A band is stored by rows of width() numbers, with entry (i, j) at place j - i + lower of row i.
// Places that lie outside the matrix are ignored.
struct Bandwidths {
  Index lower = 0;
  Index upper = 0;

  Index reach() const { return lower + upper; }
  Index width() const { return lower + upper + 1; }
};

// Gives some consecutive rows: it writes them to `scratch` and returns that, or returns where they already lie.
// Several threads may call it at once.
using RowSource = FunctionRef<const double*(Range rows, double* scratch)>;

// The global numbers begin, ..., end - 1.
struct Interval {
  Global begin = 0;
  Global end = 0;

  Index size() const { return static_cast<Index>(end - begin); }
  bool empty() const { return end <= begin; }
  bool contains(Global i) const { return i >= begin && i < end; }

  // Empty, and still within `other`, if the two do not meet.
  Interval within(Interval other) const {
    return {std::clamp(begin, other.begin, other.end), std::clamp(end, other.begin, other.end)};
  }
  Interval widened(Index below, Index above, Global n) const {
    return empty() ? *this : Interval{begin - below, end + above}.within({0, n});
  }
  Range counted_from(Global first) const {
    return {static_cast<Index>(begin - first), static_cast<Index>(end - first)};
  }
};

}  // namespace keel
