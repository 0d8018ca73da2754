#pragma once

#include <optional>

#include "methods/cholesky/interface_plan.hpp"
#include "methods/cholesky/panels.hpp"

namespace keel::cholesky {

// The factor of the Schur complement on the interface between the ranks.
//
// A solve takes one round of messages up each level of the RankTree and the same round, transposed, down again. On the
// way up the members of a team all receive the pivots, and each its own rows. On the way down each has a part of the
// pivots' solution, and the parts are added up by the ranks that receive them.
class InterfaceFactor {
 public:
  // Collective. `schur` is this rank's part of the matrix: the lower triangle, with the probes as further rows.
  InterfaceFactor(const SharedCommunicator& comm, const InterfacePlan& plan, DenseArray schur, PivotTest& test);

  // Collective: from this rank's terms of the right-hand side to the solution on its interface.
  void solve(Vector interface);

 private:
  // This rank's share of a front.
  struct Level {
    Index pivots = 0, rows = 0;
    Range triangle_columns;
    FactorStorage coupling, root;
    std::optional<Halo> from_below;
    Array<Index> line;  // in `values`, of each item that comes from below
    Array<double> values, solved, returned;

    Vector row_values() { return std::span(values).subspan(whole_packs(pivots), rows); }
    void forward(ConstVector below);
    void solve_pivots();
    void backward(Vector below);
  };
  class Builder;

  std::vector<Level> levels_;
};

}  // namespace keel::cholesky
