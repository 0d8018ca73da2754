#pragma once

#include "methods/cholesky/interface_factor.hpp"
#include "methods/cholesky/interior_factor.hpp"
#include "methods/cholesky/moved_rows.hpp"
#include "methods/registry/config.hpp"

namespace keel::cholesky {

// The options of `cholesky`, which `direct` takes too.
std::vector<Option> options();

// Sparse Cholesky by nested dissection. On a semidefinite matrix it is a symmetric generalised inverse: the unknown
// of each zero pivot is held at zero.
class Factorisation final : public Operator {
 public:
  // Collective. A matrix that is not semidefinite is refused with Status::indefinite_matrix.
  Factorisation(Matrix& a, const Config& config);

  void apply(ConstVector b, Vector x) override { solve(b, x, precision_); }
  Traits traits() const override { return {.setup_cost = setup_cost_}; }
  bool is_exact_inverse() const override { return !is_preconditioner_; }
  Operator& as_preconditioner() override;

  // Over all ranks, without padding.
  const Cost& cost() const { return cost_; }

 private:
  struct Layout;

  // The same factor, swept from its copy in single precision.
  class SingleCopy final : public Operator {
   public:
    explicit SingleCopy(Factorisation& factor) : factor_(factor) {}
    void apply(ConstVector b, Vector x) override { factor_.solve(b, x, Precision::single); }
    Traits traits() const override { return factor_.traits(); }

   private:
    Factorisation& factor_;
  };

  void solve(ConstVector b, Vector x, Precision precision);

  Layout choose_layout(Matrix& a, const Config& config, std::shared_ptr<const DistributedCsr> entries);
  DenseArray eliminate_interior(Matrix& a, const Config& config, Layout& layout, PivotTest& test);
  FrontTree analyse(Matrix& a, const Config& config, Layout& layout);
  void refuse_bad_pivot(Matrix& a, const Config& config, const Partition& rows, const PivotTest& test) const;
  void check_zero_pivots(Matrix& a, const Config& config, const PivotTest& test);

  std::optional<MovedRows> moved_;
  std::optional<InteriorFactor> interior_;
  std::optional<InterfaceFactor> interface_;
  bool is_preconditioner_;  // whether single precision was asked for
  bool fits_single_ = true;
  Precision precision_ = Precision::full;
  std::optional<SingleCopy> single_copy_;
  Cost cost_;
  double setup_cost_ = 0;
};

}  // namespace keel::cholesky
