// The relaxed splitting preconditioner for multigroup radiation diffusion: steps 1 to 4 of section 3 of its paper.
// B stands for A_E + beta I.
#include <cmath>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "methods/radiation/field_solvers.hpp"
#include "methods/radiation/radiation_schur.hpp"

namespace keel {
namespace {

// The ions' Schur complement A_I - D_IE B^-1 D_EI is replaced by (A_I + s D_IE) B^-1 (B - s D_EI), where s = 1 is the
// published (3.10). With s = -1 the error is smaller wherever the electrons conduct better than the ions.
// 0 stands for A_I - D_IE diag(B)^-1 D_EI.
double matching_sign(const Config& config) {
  const std::string& word = config.word("ion_schur");
  return word == "published" ? 1 : word == "swapped" ? -1 : 0;
}

Array<double> shifted(double beta, double factor, ConstVector d) {
  Array<double> shift(d.size(), beta);
  axpy(factor, d, shift);
  return shift;
}

class RelaxedSplitting final : public RadiationPreconditioner {
 public:
  RelaxedSplitting(Matrix& a, const Config& config)
      : RadiationPreconditioner(a, config),
        sign_(matching_sign(config)),
        solvers_(system_.fields(), blocks(config), system_.groups(), FieldSolvers::Calibrate::yes),
        r_(a.rows()),
        spare_(system_.electron_cells()) {}

  Traits traits() const override { return {.symmetric = false, .linear = solvers_.is_linear(), .setup_cost = 10}; }

 private:
  // The blocks that follow those of the groups.
  enum Matter { electron_schur, relaxed, ion_factor, electron_factor };

  std::vector<FieldSolvers::Block> blocks(const Config& config) {
    const int electrons = system_.electrons(), ions = system_.ions();
    const double unit = std::abs(system_.fields().matrix().unit());
    const double beta = config.is_auto("beta") ? algebraic_beta(system_) : unit * config.real("beta");
    if (!std::isfinite(beta)) throw Error(Status::bad_option, config.key_of("beta"), " is too large for this matrix");
    const Config& matter = config.inner("matter");

    const LumpedElimination elimination(system_, config.word("lumping"), Eliminated::groups);
    std::vector<FieldSolvers::Block> all = group_blocks(system_, config);
    all.push_back({electrons, matter, shifted(beta, 1, elimination.shift)});
    all.push_back({electrons, matter, Array<double>(system_.electron_cells(), beta)});
    if (sign_ == 0) {
      all.push_back({ions, matter, diagonal_ion_shift(beta)});
    } else {
      all.push_back({ions, matter, shifted(0, sign_, system_.from_electrons(ions))});
      all.push_back({electrons, matter, shifted(beta, -sign_, system_.into_electrons(ions))});
    }
    return all;
  }

  Array<double> diagonal_ion_shift(double beta) {
    const int ions = system_.ions();
    Array<double> ratio = field_diagonal(system_.fields(), system_.electrons());
    for (Index i = 0; i < length(ratio); ++i) ratio[i] = -system_.into_electrons(ions)[i] / (ratio[i] + beta);
    Array<double> shift(system_.fields().size(ions));
    multiply_each(system_.from_electrons(ions), system_.at_field(ions, ratio), shift);
    return shift;
  }

  void solve(Matter block, ConstVector b, Vector x) { solvers_.solve(system_.groups() + block, b, x); }

  void apply_by_fields(ConstVector b, Vector w) override {
    const int ions = system_.ions();
    const Vector r = r_, r_e = system_.part(system_.electrons(), r), r_i = system_.part(ions, r);
    const Vector w_e = system_.part(system_.electrons(), w);

    solvers_.solve_batch(b, w);
    system_.electron_residual(Eliminated::groups, b, w, r_e);
    solve(electron_schur, r_e, w_e);

    // All ranks have their w_E before any starts to solve, so steps 2 and 3 overlap where their ranks differ.
    system_.field_residual(ions, system_.part(ions, b), w_e, r_i);
    for (int g = 0; g < system_.groups(); ++g) system_.field_residual(g, system_.part(g, b), w_e, system_.part(g, r));
    solvers_.solve_batch(r, w);

    const ConstVector w_i = solve_ion_schur(r_i, system_.part(ions, w), r_e);

    multiply_each(system_.into_electrons(ions), w_i, r_e);
    solve(relaxed, r_e, spare_);
    axpy(-1, spare_, w_e);
  }

  // Returns w_I as the electrons' ranks hold it.
  ConstVector solve_ion_schur(ConstVector r_i, Vector w_i, Vector r_e) {
    const int ions = system_.ions();
    solve(ion_factor, r_i, w_i);
    if (sign_ == 0) return system_.at_electrons(ions, w_i);
    solvers_.multiply(system_.groups() + relaxed, system_.at_electrons(ions, w_i), r_e);
    solve(electron_factor, r_e, spare_);
    copy(system_.at_field(ions, spare_), w_i);
    return spare_;
  }

  double sign_;
  FieldSolvers solvers_;
  Array<double> r_, spare_;
};

}  // namespace

KEEL_METHOD(relaxed_splitting) {
  return {.name = "relaxed-splitting",
          .summary = "For multigroup radiation diffusion: a product of the radiative and the ionic exchange.",
          .options = with_radiation_options(
              {Option::real("beta", "auto", 0, 1e300,
                            "What is added to the electrons' diagonal; auto is the algebraic choice."),
               Option::choice("ion_schur", "swapped", "swapped|published|diagonal",
                              "The ions' Schur complement: matched, with either sign, or with a diagonal inverse.")}),
          .reproducible = true,
          .build = construct<RelaxedSplitting>};
}

}  // namespace keel
