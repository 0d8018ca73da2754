#pragma once

#include <bit>

#include "base/core/array.hpp"

namespace keel::gmg {

// A few indices out of many, at one bit for each of the many. It is filled, then closed, and only then has a size,
// a list of members and ordinals. contains() works throughout.
class IndexSet {
 public:
  explicit IndexSet(Index end = 0) : words_(end / 64 + 2) {}

  void insert(Index i) { words_[i / 64] |= std::uint64_t{1} << i % 64; }
  bool contains(Index i) const { return (words_[i >> 6] >> (i & 63) & 1) != 0; }

  // Bit k tells whether i + k is a member.
  std::uint32_t bits_from(Index i) const {
    const int shift = i % 64;
    return static_cast<std::uint32_t>(words_[i / 64] >> shift | words_[i / 64 + 1] << 1 << (63 - shift));
  }

  void close() {
    before_.resize(words_.size());
    for (Index w = 0; w < length(words_); ++w) {
      before_[w] = length(members_);
      for (std::uint64_t rest = words_[w]; rest != 0; rest &= rest - 1) {
        members_.push_back(64 * w + std::countr_zero(rest));
      }
    }
  }

  std::span<const Index> members() const { return members_; }  // ascending
  Index size() const { return length(members_); }
  // How many members lie below i, so that members()[ordinal(i)] is i.
  Index ordinal(Index i) const {
    return before_[i >> 6] + std::popcount(words_[i >> 6] & ((std::uint64_t{1} << (i & 63)) - 1));
  }

 private:
  Array<std::uint64_t> words_;
  Array<Index> before_;  // the members in all earlier words
  Array<Index> members_;
};

}  // namespace keel::gmg
