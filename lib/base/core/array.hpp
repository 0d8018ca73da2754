#pragma once

#include <vector>

#include "base/core/types.hpp"

namespace keel {

void* allocate_aligned(std::size_t bytes);
void free_aligned(void* memory, std::size_t bytes) noexcept;

template <class T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <class Other>
  AlignedAllocator(const AlignedAllocator<Other>&) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_aligned(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t count) noexcept { free_aligned(memory, count * sizeof(T)); }
  bool operator==(const AlignedAllocator&) const = default;
};

// Storage that grows with the problem: it starts on a cache line, and on huge pages when it is large.
template <class T>
using Array = std::vector<T, AlignedAllocator<T>>;

}  // namespace keel
