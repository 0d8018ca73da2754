#include "base/core/threads.hpp"
#include "methods/registry/config.hpp"
#include "methods/registry/diagonal.hpp"
#include "methods/relaxation/block_sweeps.hpp"

namespace keel {
namespace {

// Overwrites the lower triangle of A with L, so that (I + L) D (I + L)^T matches A + shift diag(A) on A's pattern.
// Returns the first row whose pivot is not safely positive, or -1.
Index factor_without_fill(Csr& l, ConstVector diagonal, double shift, Vector inverse_pivot) {
  Array<double> row(l.rows());  // l_ij d_j of the row in hand, and 0 off its pattern
  for (Index i = 0; i < l.rows(); ++i) {
    double pivot = (1 + shift) * diagonal[i];
    for (Index k = l.start[i]; k < l.start[i + 1]; ++k) {
      const Index j = l.column[k];
      double entry = l.value[k];
      for (Index m = l.start[j]; m < l.start[j + 1]; ++m) entry -= l.value[m] * row[l.column[m]];
      row[j] = entry;
      l.value[k] = entry * inverse_pivot[j];
      pivot -= entry * l.value[k];
    }
    for (Index k = l.start[i]; k < l.start[i + 1]; ++k) row[l.column[k]] = 0;
    const bool is_empty = diagonal[i] == 0;
    if (!is_empty && !(pivot > 1e-10 * diagonal[i])) return i;
    inverse_pivot[i] = is_empty ? 0 : 1 / pivot;
  }
  return -1;
}

// IC(0) of Meijerink and van der Vorst on each thread's block. After a breakdown it starts again with a larger
// diagonal (Manteuffel's shift).
class IncompleteCholesky final : public Operator {
 public:
  IncompleteCholesky(Matrix& a, const Config& config)
      : inverse_pivot_(positive_inverse_diagonal(a, config.label())),
        blocks_(thread_blocks(a.rows())),
        forward_(blocks_.size()),
        backward_(blocks_.size()) {
    const auto entries = a.entries();
    const Array<double> diagonal = a.diagonal();
    parallel_parts(length(blocks_), [&](int part) {
      const Range block = blocks_[part];
      for (double shift = config.is_auto("shift") ? 0 : config.real("shift");; shift = std::max(2 * shift, 1e-3)) {
        Csr l = strictly_lower(*entries, block);
        const Index failed =
            factor_without_fill(l, block.of<const double>(diagonal), shift, block.of<double>(inverse_pivot_));
        if (failed < 0) return keep_factor(part, l);
        if (!config.is_auto("shift") || shift > 1e3) {
          throw Error(Status::zero_pivot, config.label(), " met a pivot that is not positive in ",
                      a.row_name(block.begin + failed), ", with a shift of ", shift);
        }
      }
    });
  }

  void apply(ConstVector b, Vector x) override {
    parallel_parts(length(blocks_), [&](int part) {
      const Range block = blocks_[part];
      forward_[part].solve({}, block.of(b), block.of(x));
      backward_[part].solve(block.of<double>(inverse_pivot_), block.of(x), block.of(x));
    });
  }

  Traits traits() const override { return {.setup_cost = 10}; }

 private:
  void keep_factor(int part, const Csr& l) {
    forward_[part] = {l, UnitTriangle::Side::lower};
    backward_[part] = {transpose(l, l.rows()), UnitTriangle::Side::upper};
  }

  Array<double> inverse_pivot_;
  std::vector<Range> blocks_;
  std::vector<UnitTriangle> forward_, backward_;
};

}  // namespace

KEEL_METHOD(ic0) {
  return {.name = "ic0",
          .summary = "Incomplete Cholesky without fill, on the block of each rank and thread.",
          .options = {Option::real(
              "shift", "auto", 0, 1e3,
              "The fraction by which the diagonal is raised; auto starts at 0 and doubles it on breakdown.")},
          .symmetric_only = true,
          .build = construct<IncompleteCholesky>};
}

}  // namespace keel
