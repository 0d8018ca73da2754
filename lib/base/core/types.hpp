#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace keel {

using Index = std::int32_t;   // counts and positions within one rank
using Global = std::int64_t;  // counts and positions over all ranks

// One rank's part of a distributed vector.
using Vector = std::span<double>;
using ConstVector = std::span<const double>;

// The positions begin, ..., end - 1.
struct Range {
  Index begin = 0;
  Index end = 0;

  Index size() const { return end - begin; }

  template <class T>
  std::span<T> of(std::span<T> whole) const {
    return whole.subspan(begin, size());
  }
};

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

}  // namespace keel
