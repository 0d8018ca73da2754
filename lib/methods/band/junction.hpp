#pragma once

#include <optional>

#include "algebra/dense/band_kernels.hpp"
#include "methods/band/segment.hpp"

namespace keel {

// Joins the remainders of two neighbouring segments in a small full matrix, and eliminates the columns that only
// these two share. What is left is the remainder of their union.
class Junction {
 public:
  Junction(const Segment& upper, const Segment& lower);

  const Segment& segment() const { return segment_; }
  Remainder& remainder() { return remainder_; }

  // Returns a column whose pivot is zero or not finite, if any.
  std::optional<Global> factor(ConstVector upper_matrix, ConstVector lower_matrix);
  void forward(ConstVector upper_rhs, ConstVector lower_rhs);
  void backward(Vector upper_unknowns, Vector lower_unknowns);

 private:
  ColumnView<double> front() { return {front_.data(), 0, rows_}; }

  Segment segment_;
  Index upper_rows_, rows_, closed_ = 0;
  std::vector<Global> columns_;  // those that close here, then the open ones
  std::vector<Index> upper_places_, lower_places_;
  Array<double> front_, work_;
  Array<Index> pivots_;
  Remainder remainder_;
};

}  // namespace keel
