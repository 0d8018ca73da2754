#pragma once

#include <vector>

#include "algebra/matrix/band_rows.hpp"
#include "base/core/array.hpp"

namespace keel {

// Consecutive rows of a band matrix of order n. A column is closed if no other row has an entry in it. Closed
// columns can be eliminated with the pivots that the whole matrix would offer, whatever the diagonal block is like.
struct Segment {
  Interval rows;
  Global n = 0;
  Bandwidths band;

  Interval columns() const { return rows.widened(band.lower, band.upper, n); }

  Interval closed() const {
    const Global begin = rows.begin == 0 ? 0 : rows.begin + band.upper;
    const Global end = rows.end == n ? n : rows.end - band.lower;
    return Interval{begin, std::max(begin, end)}.within(columns());
  }

  // The columns that it shares with other rows, ascending.
  std::vector<Global> open() const {
    std::vector<Global> shared;
    for (Global j = columns().begin; j < closed().begin; ++j) shared.push_back(j);
    for (Global j = closed().end; j < columns().end; ++j) shared.push_back(j);
    return shared;
  }

  // Once the closed columns are eliminated, this many equations in the open ones remain.
  Index remaining_rows() const { return static_cast<Index>(rows.end - rows.begin - (closed().end - closed().begin)); }
  Index open_count() const {
    return static_cast<Index>(closed().begin - columns().begin + columns().end - closed().end);
  }
};

// What a segment and the elimination above it hand each other.
struct Remainder {
  Array<double> matrix;    // up: the remaining equations, by columns
  Array<double> rhs;       // up: their right-hand side
  Array<double> unknowns;  // down: the solution in the open columns

  explicit Remainder(const Segment& segment)
      : matrix(static_cast<std::size_t>(segment.remaining_rows()) * segment.open_count()),
        rhs(segment.remaining_rows()),
        unknowns(segment.open_count()) {}
};

}  // namespace keel
