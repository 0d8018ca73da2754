// An approximate block LU factorisation for multigroup radiation diffusion, like Patankar's SIMPLE for fluids: the
// groups and ions are eliminated with their inner solvers, and substituted back with the diagonals Delta that made
// the electrons' Schur complement.
//
// Where exchange dominates, a triangular preconditioner leaves residuals of the size of D_fE w_E, which only exact
// sub-solves cancel in the next step. Here they cancel at once, so that one rough multigrid cycle for each field will
// do.
#include "base/core/threads.hpp"
#include "methods/radiation/field_solvers.hpp"
#include "methods/radiation/radiation_schur.hpp"

namespace keel {
namespace {

class RadiationLu final : public RadiationPreconditioner {
 public:
  RadiationLu(Matrix& a, const Config& config)
      : RadiationPreconditioner(a, config),
        elimination_(system_, config.word("lumping"), Eliminated::groups_and_ions),
        solvers_(system_.fields(), blocks(config), system_.groups() + 1, FieldSolvers::Calibrate::no),
        r_e_(system_.electron_cells()) {}

  Traits traits() const override { return {.symmetric = false, .linear = solvers_.is_linear(), .setup_cost = 15}; }

 private:
  std::vector<FieldSolvers::Block> blocks(const Config& config) {
    std::vector<FieldSolvers::Block> all = group_blocks(system_, config);
    all.push_back({system_.ions(), config.inner("matter")});
    all.push_back({system_.electrons(), config.inner("matter"), elimination_.shift});
    return all;
  }

  void apply_by_fields(ConstVector b, Vector w) override {
    const Vector w_e = system_.part(system_.electrons(), w);
    solvers_.solve_batch(b, w);
    system_.electron_residual(Eliminated::groups_and_ions, b, w, r_e_);
    solvers_.solve(system_.groups() + 1, r_e_, w_e);
    system_.for_each(Eliminated::groups_and_ions, [&](int field) {
      const Vector w_f = system_.part(field, w);
      const ConstVector response = elimination_.response[field], x = system_.at_field(field, w_e);
      parallel_each(length(w_f), [=](Index i) { w_f[i] -= response[i] * x[i]; });
    });
  }

  LumpedElimination elimination_;
  FieldSolvers solvers_;
  Array<double> r_e_;
};

}  // namespace

KEEL_METHOD(radiation) {
  return {.name = "radiation",
          .summary = "The first choice for multigroup radiation diffusion: block LU with a diagonal back substitution.",
          .options = with_radiation_options({}),
          .reproducible = true,
          .build = construct<RadiationLu>};
}

}  // namespace keel
