#include "methods/krylov/lanczos.hpp"
#include "methods/krylov/stationary.hpp"

namespace keel {
namespace {

// The step that damps both ends of the spectrum alike, where the spectrum is real.
double best_step(Matrix& a, Operator& m) {
  if (!m.traits().symmetric || !m.traits().linear || !a.is_symmetric()) return 1;
  const Spectrum spectrum = rough_spectrum(a, m);
  return 2 / (spectrum.lowest + 1.05 * spectrum.highest);
}

OperatorPtr build_richardson(Matrix& a, const Config& config) {
  const Config& precond = config.inner("precond");
  OperatorPtr m = precond.build(a);
  const double omega = config.is_auto("omega") ? best_step(a, *m) : config.real("omega") / spectrum_unit(a, precond);
  return std::make_unique<StationaryIteration>(a, config, std::move(m), omega);
}

}  // namespace

KEEL_METHOD(richardson) {
  return {.name = "richardson",
          .summary = "Richardson iteration: x += omega M (b - A x).",
          .options = {Option::inner("precond", "diagonal", "The preconditioner M."),
                      Option::real("omega", "auto", 1e-300, 1e300,
                                   "The step; auto takes it from Lanczos bounds, or 1 without symmetry.")},
          .needs = Method::Needs::product,
          .iterates = true,
          .reproducible = true,
          .build = build_richardson};
}

}  // namespace keel
