#pragma once

#include "methods/incomplete/lu_factors.hpp"

namespace keel {

// ILU(0) of the whole distributed matrix, in an order that lets the ranks work side by side: by stage, and within
// a stage by row. Rows of one stage on different ranks are not coupled. Each sweep exchanges ghosts between stages.
class StagedIlu0 final : public Operator {
 public:
  enum class Order {
    interface,  // interior rows, then interface rows by the colour of their rank (Saad's distributed ILU(0))
    colour,     // by the colour of the row, so that threads can share a stage too
  };

  StagedIlu0(Matrix& a, Order order, const PivotRule& pivots);

  void apply(ConstVector b, Vector x) override;
  Traits traits() const override { return {.setup_cost = 15}; }

 private:
  class Elimination;

  template <class Body>
  void for_each_place(Index stage, bool backward, const Body& body);

  bool rows_are_independent_;
  Halo halo_;
  Array<Index> order_, stage_start_;
  Csr lower_, upper_;            // as in LuFactors, but row k is that of order_[k]; columns are local ones
  Array<double> inverse_pivot_;  // by local column
  Array<double> y_;
};

}  // namespace keel
