#pragma once

#include <memory>
#include <variant>

#include "base/core/array.hpp"

namespace keel::cholesky {

// How the entries of a factor are stored. Vectors and sums are in double precision either way.
enum class Precision { full, single };

// A pointer into the entries of a factor.
using Entries = std::variant<double*, float*>;

// How far ahead of itself a sweep fetches.
inline constexpr std::ptrdiff_t prefetch_bytes = 6144;

// The entries of a factor in one precision, and on request a copy in single precision. There is a margin of zeros at
// both ends, so that a sweep may fetch ahead and may load a whole pack where it needs only a part.
class FactorStorage {
 public:
  FactorStorage() = default;
  // The entries are left untouched, so that their pages go to the thread that clears them.
  FactorStorage(std::size_t count, Precision precision);

  // In the highest precision that it holds.
  Entries at(std::size_t offset) const { return at(offset, Precision::full); }
  // In the wanted precision if it holds that, and otherwise in the other.
  Entries at(std::size_t offset, Precision wanted) const;

  void clear(std::size_t begin, std::size_t end);

  // Makes room for the copy in single precision, which round_to_single() then fills piece by piece.
  void reserve_single();
  void round_to_single(std::size_t begin, std::size_t end);

 private:
  struct Release {
    std::size_t bytes;
    void operator()(void* memory) const { free_aligned(memory, bytes); }
  };
  template <class Real>
  using Block = std::unique_ptr<Real[], Release>;

  template <class Real>
  Block<Real> allocate() const;

  std::size_t count_ = 0;
  Block<double> full_{nullptr, Release{0}};
  Block<float> single_{nullptr, Release{0}};
};

// An entry as it is stored. What would be subnormal in single precision becomes zero, whatever the processor's mode.
template <class Real>
Real stored_as(double entry) {
  if constexpr (std::is_same_v<Real, double>) return entry;
  constexpr double least_normal = 0x1p-126;
  return static_cast<Real>(entry < least_normal && entry > -least_normal ? 0 : entry);
}

}  // namespace keel::cholesky
