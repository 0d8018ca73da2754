#pragma once

#include "methods/gmg/level_matrix.hpp"

namespace keel::gmg {

// The parts of each row that hold water, in whole pairs of packs. The cycle never touches the continents between them.
class Stretches {
 public:
  explicit Stretches(const LevelMatrix& a) : first_{0} {
    for (Index j = 0; j < a.frame().ny; ++j) {
      for (Index i = 0; i < a.frame().width; i += 2 * pack_size) {
        if (!holds_water(a, a.frame().slot(i, j))) continue;
        if (length(columns_) == first_.back() || columns_.back().end != i) columns_.push_back({i, i});
        columns_.back().end += 2 * pack_size;
      }
      first_.push_back(length(columns_));
    }
  }

  // Ranges of i.
  std::span<const Range> in_row(Index j) const { return Range{first_[j], first_[j + 1]}.of<const Range>(columns_); }

 private:
  static bool holds_water(const LevelMatrix& a, Index slot) {
    for (int point = a.points() - 1; point >= centre; --point) {
      const float* const values = a.plane(point) + slot;
      if (any((load(values) != 0) | (load(values + pack_size) != 0))) return true;
    }
    return a.linked().bits_from(slot) != 0;
  }

  std::vector<Index> first_;  // of each row
  std::vector<Range> columns_;
};

}  // namespace keel::gmg
