#pragma once

#include "algebra/matrix/csr_matrix.hpp"
#include "methods/gmg/level_matrix.hpp"
#include "methods/gmg/level_vectors.hpp"
#include "methods/registry/config.hpp"

namespace keel::gmg {

// The coarsest level, as a sparse matrix in double precision in the hands of an inner solver. Everything is collective.
class CoarsestLevel {
 public:
  explicit CoarsestLevel(Config solver) : config_(std::move(solver)) {}

  // If the pattern is that of the last call, the inner solver may keep its ordering.
  void set_up(const LevelMatrix& a);
  void solve(LevelVectors& v);

  Operator::Traits traits() const { return solver_->traits(); }

 private:
  Config config_;
  Array<Local> unknowns_;  // the wet ones, which are the rows of matrix_
  std::optional<CsrMatrix> matrix_;
  OperatorPtr solver_;
  Array<double> b_, x_;
};

}  // namespace keel::gmg
