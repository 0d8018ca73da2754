#pragma once

#include "algebra/matrix/sliced_matrix.hpp"

namespace keel {

// A subdomain's, reduced or reordered matrix, whose rows stand for rows of another. Messages name those.
class DerivedMatrix final : public SlicedMatrix {
 public:
  // Collective on the communicator of `entries`.
  DerivedMatrix(DistributedCsr entries, const Matrix& origin, std::span<const Global> origin_rows)
      : SlicedMatrix(entries.comm, entries.rows, entries.ghosts, SlicedRows(entries.local, entries.owned_columns())),
        entries_(std::make_shared<const DistributedCsr>(std::move(entries))),
        origin_(origin),
        origin_rows_(origin_rows.begin(), origin_rows.end()) {}

  Array<double> diagonal() const override { return diagonal_of(*entries_); }
  std::shared_ptr<const DistributedCsr> entries() const override { return entries_; }

  std::string row_name(Index row) const override {
    const Partition& owners = origin_.partition();
    const Global i = origin_rows_[row];
    if (owners.owns(i)) return origin_.row_name(static_cast<Index>(i - owners.first()));
    return join("row ", i - owners.first_of(owners.owner(i)), " (counting from 0) of rank ", owners.owner(i));
  }

 private:
  std::shared_ptr<const DistributedCsr> entries_;
  const Matrix& origin_;
  Array<Global> origin_rows_;
};

}  // namespace keel
