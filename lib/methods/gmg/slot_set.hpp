#pragma once

#include <bit>

#include "base/core/array.hpp"

namespace keel::gmg {

// A few of a level's slots, at one bit for each slot. Once numbered, members know their place in ascending order.
class SlotSet {
 public:
  explicit SlotSet(Index slots = 0) : words_(slots / 64 + 2) {}

  void insert(Index slot) { words_[slot / 64] |= std::uint64_t{1} << slot % 64; }
  bool contains(Index slot) const { return (words_[slot >> 6] >> (slot & 63) & 1) != 0; }

  // Bit k tells whether slot + k is a member.
  std::uint32_t bits_from(Index slot) const {
    const int shift = slot % 64;
    return static_cast<std::uint32_t>(words_[slot / 64] >> shift | words_[slot / 64 + 1] << 1 << (63 - shift));
  }

  // Ends the insertions.
  void number() {
    before_.resize(words_.size());
    for (Index w = 0; w < length(words_); ++w) {
      before_[w] = length(members_);
      for (std::uint64_t rest = words_[w]; rest != 0; rest &= rest - 1) {
        members_.push_back(64 * w + std::countr_zero(rest));
      }
    }
  }

  std::span<const Index> members() const { return members_; }
  Index size() const { return length(members_); }
  Index place(Index slot) const {
    return before_[slot >> 6] + std::popcount(words_[slot >> 6] & ((std::uint64_t{1} << (slot & 63)) - 1));
  }

 private:
  Array<std::uint64_t> words_;
  Array<Index> before_, members_;
};

}  // namespace keel::gmg
