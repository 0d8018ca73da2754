#pragma once

#include "algebra/matrix/distributed_csr.hpp"
#include "algebra/matrix/operator.hpp"
#include "algebra/matrix/sliced_rows.hpp"

namespace keel {

// The product with a distributed sparse matrix of any shape. It keeps only what the product needs.
class SparseOperator final : public Operator {
 public:
  explicit SparseOperator(const DistributedCsr& a) : sliced_(a.local, a.owned_columns()), halo_(a.make_halo()) {}

  void apply(ConstVector x, Vector y) override { sliced_.multiply(&halo_, x, y); }
  void residual(ConstVector b, ConstVector x, Vector r) { sliced_.residual(&halo_, b, x, r); }

 private:
  SlicedRows sliced_;
  Halo halo_;
};

}  // namespace keel
