#pragma once

#include "algebra/matrix/csr_matrix.hpp"
#include "methods/column_mg/smoother.hpp"
#include "methods/registry/config.hpp"

namespace keel::column_mg {

// The correction that is constant along each column of the last grid: the two-dimensional problem that is left when
// the rows and the unknowns of each column are added up. All calls are collective.
class DepthMean {
 public:
  // A symmetric matrix gets an exactly symmetric problem, whatever its sums were rounded to.
  DepthMean(const GridMatrix& a, const Survey& survey, bool is_symmetric, const Config& solver);

  void take_new_values(const GridMatrix& a, const Survey& survey);

  Correction solve(std::span<const float> residual);

  Operator::Traits traits() const { return solver_->traits(); }

 private:
  DistributedCsr summed(const GridMatrix& a, const Survey& survey) const;

  std::shared_ptr<const BrickLayout> layout_;
  bool is_symmetric_;
  Config config_;
  std::unique_ptr<CsrMatrix> matrix_;
  OperatorPtr solver_;
  Array<double> b_, x_;
  Field spread_;  // a brick for each column, with its x on every level
  Array<Index> column_of_brick_;
};

}  // namespace keel::column_mg
