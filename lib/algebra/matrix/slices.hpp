#pragma once

#include "base/core/array.hpp"
#include "base/simd/simd.hpp"

namespace keel {

// Sliced ELLPACK (Kreutzer et al., SELL-C) without the indices that it can spare.
//
// `height` rows form a slice, and are multiplied side by side. A slice is a list of slots, and a slot holds one entry
// of each row, or a zero. Where a slot's columns are consecutive, as they are on a grid away from coasts, it keeps only
// the first, and x is read with one vector load. Each row is summed slot by slot, so its bits do not depend on how rows
// are spread over ranks or threads.
template <class Real, Index height>
class Slices {
 public:
  using Pack = simd::PackOf<Real, height>;

  // What a product reads, as plain pointers that the compiler can keep in registers.
  struct View {
    const Index *first_slot, *source, *scattered;
    const Real* values;

    // The rows of one slice times x. gather(columns) gives the entries of x for a scattered slot.
    template <class Gather>
    [[gnu::always_inline]] Pack times(std::size_t slice, const Real* x, const Gather& gather) const {
      constexpr std::size_t fetch_ahead = 3072 / sizeof(Real);
      Pack sum{};
      for (std::size_t slot = first_slot[slice], end = first_slot[slice + 1]; slot < end; ++slot) {
        const Real* entries = values + height * slot;
        __builtin_prefetch(entries + fetch_ahead);  // keeps the stream going through mispredicted branches
        Pack neighbours;
        if (const Index first = source[slot]; first >= 0) [[likely]] {
          neighbours = simd::load<Pack>(x + first);
        } else {
          neighbours = gather(scattered + std::size_t{height} * ~first);
        }
        sum += simd::load<Pack>(entries) * neighbours;
      }
      return sum;
    }
  };

  void reserve(Index rows, Index slots, Index scattered_slots = 0) {
    first_slot_.reserve(rows / height + 2);
    source_.reserve(slots);
    scattered_.reserve(std::size_t{height} * scattered_slots);
    values_.reserve(std::size_t{height} * slots);
  }

  // The pattern is built slot by slot. Scattered slots return the room for their columns, which holds zeros.
  void add_consecutive_slot(Index first_column) { source_.push_back(first_column); }
  Index* add_scattered_slots(Index count) {
    const std::size_t used = scattered_.size();
    for (Index k = 0; k < count; ++k) source_.push_back(~static_cast<Index>(used / height + k));
    scattered_.resize(used + std::size_t{height} * count);
    return scattered_.data() + used;
  }
  void end_slice() { first_slot_.push_back(length(source_)); }
  // Gives values, all 0, to the slots that have none yet.
  void make_values() { values_.resize(source_.size() * height); }

  Index count() const { return length(first_slot_) - 1; }
  Index slots() const { return length(source_); }
  // The values of a slice, slot after slot.
  Real* values(Index slice) { return values_.data() + std::size_t{height} * first_slot_[slice]; }
  const Real* values(Index slice) const { return values_.data() + std::size_t{height} * first_slot_[slice]; }

  View view() const { return {first_slot_.data(), source_.data(), scattered_.data(), values_.data()}; }
  std::size_t bytes() const {
    return values_.size() * sizeof(Real) + (first_slot_.size() + source_.size() + scattered_.size()) * sizeof(Index);
  }

 private:
  Array<Index> first_slot_{0};  // of each slice
  Array<Index> source_;         // of each slot: its first column, or the complement of its place in scattered_
  Array<Index> scattered_;      // `height` columns for each slot whose columns are not consecutive
  Array<Real> values_;
};

}  // namespace keel
