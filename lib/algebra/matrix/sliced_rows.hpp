#pragma once

#include "algebra/matrix/csr.hpp"
#include "base/comm/halo.hpp"
#include "base/comm/sums.hpp"
#include "base/simd/simd.hpp"

namespace keel {

// The storage behind every sparse product: sliced ELLPACK (Kreutzer et al., SELL-C) without the indices it can spare.
//
// Eight rows form a slice, and their k-th entries form its k-th slot. Where a slot's columns are consecutive, as
// they are on a grid away from coasts, it keeps only the first and x is read with one vector load.
// Each row is summed slot by slot, so its bits do not depend on how rows are spread over ranks or threads.
class SlicedRows {
 public:
  static constexpr Index lanes = simd::lanes;
  static constexpr Index no_entry = -1;

  // Columns from owned_columns on are ghosts. The slices are still to be appended.
  SlicedRows(Index rows, Index owned_columns, Global expected_slots);
  SlicedRows(const Csr& rows, Index owned_columns);

  // columns[k * lanes + l] is the column of the k-th entry of the slice's row l, or no_entry.
  // After the last slice there are values, all 0.
  void append_slice(std::span<const Index> columns);

  double& value(Index row, Index k) { return values_[place(row, k)]; }
  double value(Index row, Index k) const { return values_[place(row, k)]; }
  // The k-th values of the slice that starts at `row`.
  double* slot(Index row, Index k) { return &values_[place(row, k)]; }
  const double* slot(Index row, Index k) const { return &values_[place(row, k)]; }
  void set_values(const Csr& rows);

  // The exchange of ghosts overlaps with the slices that need none. A null halo says that there are no ghosts.
  void multiply(Halo* halo, ConstVector x, Vector y) const;
  void multiply_add(Halo* halo, ConstVector x, Vector y) const;                        // y += A x
  void multiply_dot(Halo* halo, ConstVector x, Vector y, Sums& sums, int slot) const;  // and x . y
  void residual(Halo* halo, ConstVector b, ConstVector x, Vector r) const;             // r = b - A x; r may be b

  // What one product reads of the matrix.
  std::size_t bytes() const;

 private:
  std::size_t place(Index row, Index k) const {
    return static_cast<std::size_t>(first_slot_[row / lanes] + k) * lanes + row % lanes;
  }

  // y = b + sign A x, with after_rows() called on each stretch of y while it is still in the cache.
  void product(Halo* halo, ConstVector x, const double* b, double sign, Vector y,
               FunctionRef<void(Range rows, int part)> after_rows) const;

  Index rows_, owned_columns_;
  Array<Index> first_slot_{0};  // of each slice
  Array<Index> source_;         // of each slot: its first column, or the complement of its place in scattered_
  Array<Index> scattered_;      // eight columns for each slot whose columns are not consecutive
  Array<double> values_;
  Array<Index> border_slices_;  // those that read ghosts
};

}  // namespace keel
