#pragma once

#include "methods/cholesky/interface_factor.hpp"

namespace keel::cholesky {

// Some consecutive rows of the update that a front passes to its parent. A row holds the probes' entries and then its
// own up to the diagonal, side by side, so that it travels as one piece.
class UpdateRows {
 public:
  UpdateRows() = default;
  explicit UpdateRows(Range rows) : first_(rows.begin), values_(probes + rows.end, rows.size()) {}
  // All rows of a lower triangle that is followed by the probes as further rows.
  UpdateRows(DenseArray lower, Index rows);

  static std::size_t length_of_row(Index i) { return probes + i + 1; }
  double* row(Index i) { return &values_(0, i - first_); }
  // The rows from i on, as the columns of a matrix.
  Dense rows_from(Index i) { return values_.view().from(0, i - first_); }

 private:
  Index first_ = 0;
  DenseArray values_;
};

// Collective: computes the entries of the interface's factor, from the updates of the subdomains at home here, by node.
void factorise_interface(Communicator& comm, const InterfacePlan& plan, const HomeRows& rows,
                         std::map<Index, UpdateRows> updates, InterfaceFactor& factor, PivotTest& test);

}  // namespace keel::cholesky
