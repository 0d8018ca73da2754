#pragma once

#include "solvers/batch/collocation.hpp"
#include "solvers/batch/sparsity.hpp"

namespace keel::batch {

// The factors of gamma - h J and of (alpha + i beta) - h J, for the cell in each lane. They are made and used in one
// sweep, since their chains of dependent operations then overlap. Without pivoting they may be poor; that only slows
// Newton's method, which then shortens the step until the diagonal dominates.
class StageLu {
 public:
  // A real number, then the two parts of a complex one.
  using Triple = ByStage<Pack>;
  // Two real numbers.
  using Pair = std::array<Pack, 2>;

  explicit StageLu(const Sparsity& sparsity);

  void factor(const Packs& jacobian, Pack h);
  // With both matrices.
  void solve(std::span<Triple> x) const;
  // With the real one, for two right-hand sides.
  void solve(std::span<Pair> x) const;

 private:
  template <Index count>
  Index eliminate(Index first);
  template <class Value>
  void substitute(Value* x) const;

  const Sparsity& sparsity_;
  // Crout's form: U has a unit diagonal, and the place of each pivot holds its inverse.
  Array<Triple> factors_, row_;
};

}  // namespace keel::batch
