#include "methods/band/junction.hpp"

#include <cmath>
#include <iterator>

namespace keel {

Junction::Junction(const Segment& upper, const Segment& lower)
    : segment_{{upper.rows.begin, lower.rows.end}, upper.n, upper.band},
      upper_rows_(upper.remaining_rows()),
      rows_(upper_rows_ + lower.remaining_rows()),
      remainder_(segment_) {
  const std::vector<Global> above = upper.open(), below = lower.open();
  std::set_union(above.begin(), above.end(), below.begin(), below.end(), std::back_inserter(columns_));
  const auto closed_first = [closed = segment_.closed()](Global i, Global j) {
    return std::pair(!closed.contains(i), i) < std::pair(!closed.contains(j), j);
  };
  std::sort(columns_.begin(), columns_.end(), closed_first);
  const auto place = [&](Global j) {
    return static_cast<Index>(std::lower_bound(columns_.begin(), columns_.end(), j, closed_first) - columns_.begin());
  };
  std::transform(above.begin(), above.end(), std::back_inserter(upper_places_), place);
  std::transform(below.begin(), below.end(), std::back_inserter(lower_places_), place);
  closed_ = length(columns_) - segment_.open_count();
  front_.resize(rows_ * columns_.size());
  work_.resize(std::max(rows_, length(columns_)));
  pivots_.resize(closed_);
}

std::optional<Global> Junction::factor(ConstVector upper_matrix, ConstVector lower_matrix) {
  const ColumnView<double> a = front();
  std::fill(front_.begin(), front_.end(), 0.0);
  const auto insert = [&](ConstVector matrix, Range rows, const std::vector<Index>& places) {
    for (std::size_t k = 0; k < places.size(); ++k) {
      std::copy_n(matrix.data() + k * rows.size(), rows.size(), a.at(rows.begin, places[k]));
    }
  };
  insert(upper_matrix, {0, upper_rows_}, upper_places_);
  insert(lower_matrix, {upper_rows_, rows_}, lower_places_);

  const Index columns = length(columns_), remaining = rows_ - closed_;
  BandElimination{a, rows_, columns, rows_, columns, pivots_.data()}.eliminate({0, closed_});
  const ColumnView<double> out{remainder_.matrix.data(), 0, remaining};
  for (Index j = closed_; j < columns; ++j) std::copy_n(a.at(closed_, j), remaining, out.at(0, j - closed_));
  for (Index j = 0; j < closed_; ++j) {
    if (!std::isnormal(a(j, j))) return columns_[j];
  }
  return std::nullopt;
}

void Junction::forward(ConstVector upper_rhs, ConstVector lower_rhs) {
  std::copy(lower_rhs.begin(), lower_rhs.end(), std::copy(upper_rhs.begin(), upper_rhs.end(), work_.begin()));
  forward_sweep(front(), rows_, pivots_.data(), {0, closed_}, rows_, work_.data());
  std::copy(work_.begin() + closed_, work_.begin() + rows_, remainder_.rhs.begin());
}

void Junction::backward(Vector upper_unknowns, Vector lower_unknowns) {
  const ColumnView<double> a = front();
  for (Index j = closed_; j < length(columns_); ++j) {
    const double unknown = work_[j] = remainder_.unknowns[j - closed_];
    for (Index i = 0; i < closed_; ++i) work_[i] -= a(i, j) * unknown;
  }
  backward_sweep(a, closed_, {0, closed_}, work_.data());
  for (Index k = 0; k < length(upper_places_); ++k) upper_unknowns[k] = work_[upper_places_[k]];
  for (Index k = 0; k < length(lower_places_); ++k) lower_unknowns[k] = work_[lower_places_[k]];
}

}  // namespace keel
