#pragma once

#include "algebra/matrix/matrix.hpp"
#include "algebra/matrix/sliced_rows.hpp"

namespace keel {

// A matrix whose products run on SlicedRows.
class SlicedMatrix : public Matrix {
 public:
  void apply(ConstVector x, Vector y) final { sliced_.multiply(&halo_, x, y); }
  void residual(ConstVector b, ConstVector x, Vector r) final { sliced_.residual(&halo_, b, x, r); }
  void apply_dot(ConstVector x, Vector y, Sums& sums, int slot) final {
    sliced_.multiply_dot(&halo_, x, y, sums, slot);
  }

  void residual_then(ConstVector b, ConstVector x, Vector r, FunctionRef<void(Range, int)> use) final {
    sliced_.residual_then(&halo_, b, x, r, use);
  }

  bool can_measure_rows() const final { return true; }
  void measure_rows(Range block, const RowMeasures& rows) const final {
    sliced_.measure_rows(block, rows.diagonal, rows.sum, rows.couplings);
  }
  void change_unit(double unit) override {
    sliced_.scale_values(unit / this->unit());
    note_new_values(unit);
  }

  void replan_halo() final { halo_.replan(); }

  const SlicedRows& sliced() const { return sliced_; }
  Halo& halo() { return halo_; }

 protected:
  SlicedMatrix(const SharedCommunicator& comm, const Partition& partition, std::span<const Global> ghosts,
               SlicedRows sliced)
      : Matrix(comm, partition), sliced_(std::move(sliced)), halo_(comm, partition, ghosts) {}

  SlicedRows sliced_;

 private:
  Halo halo_;
};

}  // namespace keel
