#include <cmath>

#include "algebra/graph/independent_set.hpp"
#include "algebra/matrix/derived_matrix.hpp"
#include "methods/domain/two_by_two.hpp"
#include "methods/registry/config.hpp"
#include "methods/registry/diagonal.hpp"

namespace keel {
namespace {

// S = C - F D^-1 E.
DistributedCsr reduced_system(const TwoByTwo& blocks, ConstVector inverse_pivots) {
  DistributedCsr s = eliminate_diagonal(blocks.c, blocks.f, inverse_pivots, blocks.e);

  // The last unknown of a singular component is left alone, with a diagonal of rounding errors. Any value serves.
  const Array<double> before = diagonal_of(blocks.c);
  for (Index i = 0; i < s.local.rows(); ++i) {
    const Index k = s.local.start[i];
    const bool is_alone = s.local.row(i).size() == 1 && s.local.column[k] == i;
    if (is_alone && std::abs(s.local.value[k]) <= 1e-13 * std::abs(before[i])) s.local.value[k] = before[i];
  }
  return s;
}

// Drops s_ij if it is below drop sqrt |s_ii s_jj|, which keeps a symmetric matrix symmetric.
DistributedCsr without_small_entries(const DistributedCsr& s, double drop) {
  Array<double> root = diagonal_of(s);
  for (double& entry : root) entry = std::sqrt(std::abs(entry));
  root.resize(s.local_columns());
  s.make_halo().fill_ghosts<double>(root);
  GlobalRows kept;
  kept.reserve(s.local.rows(), s.local.entries());
  for (Index i = 0; i < s.local.rows(); ++i) {
    for (Index k = s.local.start[i]; k < s.local.start[i + 1]; ++k) {
      const Index j = s.local.column[k];
      if (j == i || std::abs(s.local.value[k]) >= drop * (root[i] * root[j]))
        kept.add(s.global_column(j), s.local.value[k]);
    }
    kept.end_row();
  }
  return assemble(s.comm, s.rows, s.columns, std::move(kept));
}

// Eliminates an independent set of unknowns, whose block is diagonal, and treats the rest likewise `levels` times
// in all (Saad's ILUM). The last reduced system goes to another solver.
class MultiElimination final : public Operator {
 public:
  MultiElimination(Matrix& a, int levels, double drop, const Config& last)
      : MultiElimination(a, TwoByTwo(a, independent_pivots(a)), drop) {
    const bool goes_on = levels > 1 && reduced_.partition().total() > 0 && elimination_.first().partition().total() > 0;
    solver_ = goes_on ? std::make_unique<MultiElimination>(reduced_, levels - 1, drop, last) : last.build(reduced_);
  }

  void apply(ConstVector b, Vector x) override { elimination_.steps().solve(pivots_, *solver_, b, x); }

  Traits traits() const override {
    Traits traits = solver_->traits();
    traits.setup_cost += traits.linear ? 20 : 2;
    return traits;
  }

 private:
  MultiElimination(Matrix& a, TwoByTwo blocks, double drop)
      : pivots_(inverted(diagonal_of(blocks.b))),
        reduced_(without_small_entries(reduced_system(blocks, pivots_.entries()), drop), a, blocks.second.chosen()),
        elimination_(blocks) {}

  static Array<double> inverted(Array<double> pivots) {
    for (double& pivot : pivots) pivot = pivot == 0 ? 0 : 1 / pivot;
    return pivots;
  }

  DiagonalOperator pivots_;
  DerivedMatrix reduced_;
  MarkedElimination elimination_;
  OperatorPtr solver_;
};

}  // namespace

KEEL_METHOD(red_black) {
  return {.name = "red-black",
          .summary = "Eliminates the red unknowns, or any independent set, exactly, and solves for the others.",
          .options = {Option::inner("reduced", "gmres", "The solver of the reduced system.")},
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            return std::make_unique<MultiElimination>(a, 1, 0, config.inner("reduced"));
          }};
}

KEEL_METHOD(ilum) {
  return {.name = "ilum",
          .summary = "Incomplete LU by eliminating one independent set after another, across all ranks.",
          .options = {Option::integer("levels", "2", 1, 100, "How many sets are eliminated."),
                      Option::real("drop", "1e-2", 0, 1,
                                   "Entries of a reduced system below this fraction of its diagonal are dropped."),
                      Option::inner("reduced", "ilu0", "The solver of the last reduced system.")},
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            return std::make_unique<MultiElimination>(a, config.integer("levels"), config.real("drop"),
                                                      config.inner("reduced"));
          }};
}

}  // namespace keel
