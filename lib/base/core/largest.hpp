#pragma once

#include <atomic>

namespace keel {

// Lets threads find the largest of their results.
template <class T>
void raise_to(std::atomic<T>& largest, T value) {
  for (T known = largest; known < value && !largest.compare_exchange_weak(known, value);) continue;
}

}  // namespace keel
