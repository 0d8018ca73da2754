#pragma once

#include "methods/gmg/level_matrix.hpp"

namespace keel::gmg {

// The parts of each row that hold water, in whole pairs of packs. The cycle never touches the continents between them.
class WetSpans {
 public:
  explicit WetSpans(const LevelMatrix& a) : first_{0} {
    for (Index j = 0; j < a.patch().ny; ++j) {
      for (Index i = 0; i < a.patch().width; i += 2 * pack_size) {
        if (!holds_water(a, a.patch().at(i, j))) continue;
        if (length(spans_) == first_.back() || spans_.back().end != i) spans_.push_back({i, i});
        spans_.back().end += 2 * pack_size;
      }
      first_.push_back(length(spans_));
    }
  }

  // Ranges of i.
  std::span<const Range> in_row(Index j) const { return Range{first_[j], first_[j + 1]}.of<const Range>(spans_); }

 private:
  // For the pair of packs that begins at u.
  static bool holds_water(const LevelMatrix& a, Local u) {
    const auto has_any = [&](const float* plane) {
      return any((load(plane + u) != 0) | (load(plane + u + pack_size) != 0));
    };
    for (int point = a.points() - 1; point >= west; --point) {
      if (has_any(a.couplings(point))) return true;
    }
    return has_any(a.row_sums()) || a.linked().bits_from(u) != 0;
  }

  std::vector<Index> first_;  // of each row in spans_
  std::vector<Range> spans_;
};

}  // namespace keel::gmg
