#pragma once

#include "algebra/matrix/csr.hpp"
#include "algebra/matrix/slices.hpp"
#include "base/comm/halo.hpp"
#include "base/comm/sums.hpp"

namespace keel {

// A rank's rows in Slices of eight, and their products in double precision. Slot k holds the k-th entry of each row.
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

  double& value(Index row, Index k) { return *slot(row, k); }
  double value(Index row, Index k) const { return *slot(row, k); }
  // The k-th values of the slice that starts at `row`.
  double* slot(Index row, Index k) { return slices_.values(row / lanes) + std::size_t{lanes} * k + row % lanes; }
  const double* slot(Index row, Index k) const {
    return slices_.values(row / lanes) + std::size_t{lanes} * k + row % lanes;
  }
  void set_values(const Csr& rows);

  // All values, padding included, and where the k-th of a row lies among them.
  Vector values() { return {slices_.values(0), std::size_t{lanes} * slices_.slots()}; }
  ConstVector values() const { return {slices_.values(0), std::size_t{lanes} * slices_.slots()}; }
  std::size_t position(Index row, Index k) const { return slot(row, k) - slices_.values(0); }
  // values()[p] = factor given[source[p]], or 0 where that is no_entry.
  void gather_values(double factor, ConstVector given, std::span<const Index> source);
  void scale_values(double factor);
  // As Matrix::measure_rows().
  void measure_rows(Range block, Vector diagonal, Vector sum, Vector couplings) const;

  // The exchange of ghosts overlaps with the slices that need none. A null halo says that there are no ghosts.
  void multiply(Halo* halo, ConstVector x, Vector y) const;
  void multiply_add(Halo* halo, ConstVector x, Vector y) const;                        // y += A x
  void multiply_dot(Halo* halo, ConstVector x, Vector y, Sums& sums, int slot) const;  // and x . y
  void residual(Halo* halo, ConstVector b, ConstVector x, Vector r) const;             // r = b - A x; r may be b
  void residual_then(Halo* halo, ConstVector b, ConstVector x, Vector r, FunctionRef<void(Range, int)> use) const {
    product(halo, x, b.data(), -1, r, use);
  }
  // b - A x for the rows of the given slices only, side by side.
  void residual_in(Halo& halo, std::span<const Index> slices, ConstVector b, ConstVector x, Vector r) const;

  // What one product reads of the matrix.
  std::size_t bytes() const { return slices_.bytes(); }

 private:
  // y = b + sign A x, with after_rows() called on each stretch of y while it is still in the cache.
  void product(Halo* halo, ConstVector x, const double* b, double sign, Vector y,
               FunctionRef<void(Range rows, int part)> after_rows) const;

  Index rows_, owned_columns_;
  Slices<double, lanes> slices_;
  Array<Index> border_slices_;  // those that read ghosts
};

}  // namespace keel
