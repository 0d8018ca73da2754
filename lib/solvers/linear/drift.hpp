#pragma once

#include <cmath>

#include "algebra/matrix/row_sums.hpp"

namespace keel {

// How far a matrix has moved from the one that a method was set up on, as the sums and 1-norms of its rows show it.
// The verdicts depend on those two matrices alone, and not on the ranks.
class Drift {
 public:
  // Starts from the given rows.
  explicit Drift(const RowSums& sums) : first_weight_(sums.weight), first_surplus_(sums.surplus) {}

  // Collective.
  void measure(const RowSums& sums, Communicator& comm);

  bool is_none() const { return is_none_; }
  // So large that a new set-up will be cheaper from the first solve on.
  bool is_large() const { return is_large_; }
  // Whether any row on any rank has changed enough to spoil an exact inverse near it.
  bool has_changed_rows() const { return has_changed_rows_; }
  bool has_changed(const RowSums& sums, Index row) const {
    return std::abs(sums.weight[row] - first_weight_[row]) > telling_change * first_weight_[row];
  }
  // The runs of eight rows that hold one of those.
  std::span<const Index> changed_slices() const { return changed_slices_; }

 private:
  static constexpr double telling_change = 5e-4;

  Array<double> first_weight_;
  Array<float> first_surplus_;
  Array<std::uint8_t> slice_has_changed_;
  Array<Index> changed_slices_;
  bool is_none_ = true, is_large_ = false, has_changed_rows_ = false;
};

}  // namespace keel
