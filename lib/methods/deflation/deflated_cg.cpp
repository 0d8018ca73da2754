#include "methods/deflation/coarse_space.hpp"
#include "methods/deflation/subdomains.hpp"
#include "methods/krylov/cg.hpp"

namespace keel {
namespace {

// z = P^T M r + Q r, with Q = Z E^-1 Z^T and P = I - A Q: the operator A-DEF2 of Tang, Nabben, Vuik and Erlangga.
// CG with it, started from Q b, has the residuals of CG on the projected system P A x = P b. Unlike that form it
// does not drift when the coarse solve is inexact.
class Deflation final : public Operator {
 public:
  Deflation(Matrix& a, const Config& config)
      : a_(a),
        m_(build_symmetric(config.inner("precond"), a)),
        coarse_(a, deflation_vectors(a, config), config.inner("coarse")),
        defect_(a.rows()) {}

  void apply(ConstVector r, Vector z) override {
    m_->apply(r, z);
    a_.residual(r, z, defect_);
    coarse_.add_correction(defect_, z);
  }

  // Not symmetric in general, so CG is told to be flexible.
  Traits traits() const override { return {.linear = false, .setup_cost = m_->traits().setup_cost + 20}; }

  CoarseSpace& coarse() { return coarse_; }

 private:
  Matrix& a_;
  OperatorPtr m_;
  CoarseSpace coarse_;
  Array<double> defect_;
};

class DeflatedCg final : public ConjugateGradients {
 public:
  DeflatedCg(Matrix& a, const Config& config)
      : ConjugateGradients(a, config, std::make_unique<Deflation>(a, config)), a_(a) {}

  Outcome solve(ConstVector b, Vector x, Stopping& stop) override {
    set_zero(x);
    static_cast<Deflation&>(preconditioner()).coarse().add_correction(b, x);
    a_.residual(b, x, residual());
    return iterate(residual(), x, false, stop);
  }

 private:
  Matrix& a_;
};

}  // namespace

KEEL_METHOD(deflated_cg) {
  Method method{.name = "deflated-cg",
                .summary = "Preconditioned CG, deflated by subdomains or by the caller's vectors.",
                .options = {Option::inner("precond", "diagonal", "The preconditioner."),
                            Option::inner("coarse", "direct", "The solver of the coarse problem.")},
                .symmetric_only = true,
                .iterates = true,
                .build = construct<DeflatedCg>};
  method.options.insert(method.options.end(), subdomain_options().begin(), subdomain_options().end());
  return method;
}

}  // namespace keel
