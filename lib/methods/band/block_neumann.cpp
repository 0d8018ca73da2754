// Block Jacobi, and the truncated Neumann series in it of Dubois, Greenbaum and Rodrigue.
#include "base/core/vector.hpp"
#include "methods/band/block_jacobi.hpp"
#include "methods/band/refactorable.hpp"

namespace keel {
namespace {

// (I + N + ... + N^degree) P^-1 with N = I - P^-1 A, which is degree + 1 steps of the block Jacobi iteration.
class BlockNeumann final : public Operator, public Refactorable {
 public:
  BlockNeumann(Matrix& a, const Config& config, int degree)
      : a_(a),
        degree_(degree),
        form_(a, config.label()),
        jacobi_(form_.band(), config),
        r_(degree > 0 ? a.rows() : 0),
        z_(r_.size()) {
    refactor();
  }

  void refactor() override {
    form_.refresh();
    jacobi_.factor();
  }

  void apply(ConstVector b, Vector x) override {
    jacobi_.apply(b, x);
    for (int k = 0; k < degree_; ++k) {
      a_.residual(b, x, r_);
      jacobi_.apply(r_, z_);
      axpy(1, z_, x);
    }
  }

  Traits traits() const override {
    return {.symmetric = !jacobi_.overlaps(), .setup_cost = (2 + form_.band().band().reach() / 16.0) / (degree_ + 1)};
  }

 private:
  Matrix& a_;
  int degree_;
  BandForm form_;
  BlockJacobi jacobi_;
  Array<double> r_, z_;
};

}  // namespace

KEEL_METHOD(band_jacobi) {
  return {.name = "band-jacobi",
          .summary = "Block Jacobi on a band: exact solves on subdomains of consecutive rows, which may overlap.",
          .options = BlockJacobi::options(),
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            return std::make_unique<BlockNeumann>(a, config, 0);
          }};
}

KEEL_METHOD(band_neumann) {
  std::vector<Option> options = BlockJacobi::options();
  options.push_back(Option::integer("degree", "1", 0, 1000, "The last power in the series; 0 is block Jacobi."));
  return {.name = "band-neumann",
          .summary = "The Neumann series of block Jacobi on a band, cut off at a given degree.",
          .options = std::move(options),
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            return std::make_unique<BlockNeumann>(a, config, config.integer("degree"));
          }};
}

}  // namespace keel
