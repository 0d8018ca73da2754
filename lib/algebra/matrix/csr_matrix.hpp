#pragma once

#include "algebra/matrix/sliced_matrix.hpp"

namespace keel {

class CsrMatrix final : public SlicedMatrix {
 public:
  // Collective. `base` is the number by which the caller knows the first row.
  explicit CsrMatrix(DistributedCsr entries, int base = 0, double unit = 1)
      : SlicedMatrix(entries.comm, entries.rows, entries.ghosts, SlicedRows(entries.local, entries.owned_columns())),
        entries_(std::make_shared<DistributedCsr>(std::move(entries))),
        base_(base) {
    note_new_values(unit);
  }

  Array<double> diagonal() const override { return diagonal_of(*entries_); }
  std::shared_ptr<const DistributedCsr> entries() const override { return entries_; }
  std::string row_name(Index row) const override { return join("row ", partition().first() + row + base_); }

  // Lets `write` replace the values, which are in the order of entries().
  void set_values(double unit, FunctionRef<void(Vector values)> write) {
    write(entries_->local.value);
    sliced_.set_values(entries_->local);
    note_new_values(unit);
  }

 private:
  std::shared_ptr<DistributedCsr> entries_;
  int base_;
};

}  // namespace keel
