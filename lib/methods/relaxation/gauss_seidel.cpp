#include "base/core/threads.hpp"
#include "methods/registry/config.hpp"
#include "methods/relaxation/block_sweeps.hpp"

namespace keel {
namespace {

Csr rows_scaled(Csr t, ConstVector d) {
  for (Index i = 0; i < t.rows(); ++i) {
    for (double& entry : t.row(i).of<double>(t.value)) entry *= d[i];
  }
  return t;
}

// One sweep from zero in the natural order: (D + L)^-1, or if symmetric (D + U)^-1 D (D + L)^-1.
// Between the blocks of ranks and threads it is the Jacobi iteration.
class GaussSeidel final : public Operator {
 public:
  GaussSeidel(Matrix& a, const Config& config)
      : symmetric_(config.is_auto("symmetric") ? !config.is_outermost() : config.flag("symmetric")),
        inverse_diagonal_(inverse_diagonal(a, config.label())),
        blocks_(thread_blocks(a.rows())),
        forward_(blocks_.size()),
        backward_(blocks_.size()) {
    const auto entries = a.entries();
    parallel_parts(length(blocks_), [&](int part) {
      const Range block = blocks_[part];
      const ConstVector d = block.of<double>(inverse_diagonal_);
      forward_[part] = {rows_scaled(strictly_lower(*entries, block), d), UnitTriangle::Side::lower};
      if (symmetric_) backward_[part] = {rows_scaled(strictly_upper(*entries, block), d), UnitTriangle::Side::upper};
    });
  }

  void apply(ConstVector b, Vector x) override {
    parallel_parts(length(blocks_), [&](int part) {
      const Range block = blocks_[part];
      forward_[part].solve(block.of<double>(inverse_diagonal_), block.of(b), block.of(x));
      if (symmetric_) backward_[part].solve({}, block.of(x), block.of(x));
    });
  }

  Traits traits() const override { return {.symmetric = symmetric_, .setup_cost = 0}; }

 private:
  bool symmetric_;
  Array<double> inverse_diagonal_;
  std::vector<Range> blocks_;
  std::vector<UnitTriangle> forward_, backward_;
};

}  // namespace

KEEL_METHOD(gauss_seidel) {
  return {.name = "gauss-seidel",
          .summary = "Gauss-Seidel in the natural order within each rank and thread, and Jacobi between them.",
          .options = {Option::flag("symmetric", "auto", "Sweep back as well; auto does so in a preconditioner.")},
          .build = construct<GaussSeidel>};
}

}  // namespace keel
