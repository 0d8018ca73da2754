// The lower block triangular preconditioner for multigroup radiation diffusion, after Ipsen, as in section 4 of the
// paper on the relaxed splitting preconditioner.
#include "methods/radiation/field_solvers.hpp"
#include "methods/radiation/radiation_schur.hpp"

namespace keel {
namespace {

class BlockTriangular final : public RadiationPreconditioner {
 public:
  BlockTriangular(Matrix& a, const Config& config)
      : RadiationPreconditioner(a, config),
        solvers_(system_.fields(), blocks(config), system_.groups(), FieldSolvers::Calibrate::yes),
        r_e_(system_.electron_cells()),
        r_i_(system_.fields().size(system_.ions())) {}

  Traits traits() const override { return {.symmetric = false, .linear = solvers_.is_linear(), .setup_cost = 15}; }

 private:
  // One for each field, in their order.
  std::vector<FieldSolvers::Block> blocks(const Config& config) {
    const LumpedElimination elimination(system_, config.word("lumping"), Eliminated::groups_and_ions);
    std::vector<FieldSolvers::Block> all = group_blocks(system_, config);
    all.push_back({system_.electrons(), config.inner("matter"), elimination.shift});
    all.push_back({system_.ions(), config.inner("matter")});
    return all;
  }

  void apply_by_fields(ConstVector b, Vector w) override {
    const int electrons = system_.electrons(), ions = system_.ions();
    const Vector w_e = system_.part(electrons, w);
    solvers_.solve_batch(b, w);
    system_.electron_residual(Eliminated::groups, b, w, r_e_);
    solvers_.solve(electrons, r_e_, w_e);
    system_.field_residual(ions, system_.part(ions, b), w_e, r_i_);
    solvers_.solve(ions, r_i_, system_.part(ions, w));
  }

  FieldSolvers solvers_;
  Array<double> r_e_, r_i_;
};

}  // namespace

KEEL_METHOD(block_triangular) {
  return {
      .name = "block-triangular",
      .summary = "For multigroup radiation diffusion: the groups, then the electrons' Schur complement, then the ions.",
      .options = with_radiation_options({}),
      .reproducible = true,
      .build = construct<BlockTriangular>};
}

}  // namespace keel
