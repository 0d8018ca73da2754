#pragma once

#include "algebra/matrix/csr_matrix.hpp"
#include "methods/gmg/level.hpp"
#include "methods/registry/config.hpp"

namespace keel::gmg {

// The coarsest level, as a sparse matrix in the hands of an inner solver.
class LastLevel {
 public:
  LastLevel(const LevelMatrix& a, const Config& solver);  // collective

  LevelVectors& vectors() { return vectors_; }
  Operator::Traits traits() const { return solver_->traits(); }

  void solve();  // collective

 private:
  LevelVectors vectors_;
  Array<Index> slots_;  // of the unknowns
  CsrMatrix matrix_;
  OperatorPtr solver_;
  Array<double> b_, x_;
};

}  // namespace keel::gmg
