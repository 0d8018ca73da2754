#include "base/core/threads.hpp"
#include "methods/krylov/cg.hpp"
#include "methods/krylov/lanczos.hpp"
#include "methods/krylov/polynomial_steps.hpp"

namespace keel {
namespace {

// Chebyshev iteration (Saad, Algorithm 12.1), as POP's P-CSI uses it: bounds from Lanczos at set-up, and no
// reduction but the occasional test.
class Chebyshev final : public Iteration {
 public:
  Chebyshev(Matrix& a, const Config& config)
      : Iteration(config),
        a_(a),
        m_(build_fixed(config.inner("precond"), a)),
        diagonal_(dynamic_cast<const DiagonalOperator*>(m_.get())),
        check_every_(config.integer("check")),
        r_(a.rows()),
        z_(diagonal_ != nullptr ? 0 : a.rows()),
        d_(a.rows()),
        sums_(a.comm(), 1) {
    find_bounds(config);
  }

  Outcome solve(ConstVector b, Vector x, Stopping& stop) override {
    const bool tested = !stop.counts_only();
    set_zero(x);
    set_zero(d_);
    if (tested && stop.reached(0, sums_.norm(b), b)) return stop.outcome();

    ChebyshevSteps steps(lowest_, highest_);
    advance(steps.first(), b, x);
    // Within the bounds the residual falls a thousandfold in this many steps, unless rounding has stopped it.
    const double patience = 4 * std::sqrt(highest_ / lowest_) + 2.0 * check_every_;
    double best = INFINITY;
    Global step_of_best = 0;
    for (Global k = 1; tested || k < stop.max_steps(); ++k) {
      a_.residual(b, x, r_);
      const bool test_is_due = tested && (k % check_every_ == 0 || k >= stop.max_steps());
      if (test_is_due) {
        const double norm = sums_.norm(r_);
        if (stop.reached(k, norm, r_)) return stop.outcome();
        if (norm < best) step_of_best = k;
        best = std::min(best, norm);
        const bool has_stalled = static_cast<double>(k - step_of_best) > patience && norm < 10 * best;
        if (has_stalled) return {Status::stagnated, "the residual stopped falling"};
      }
      advance(steps.next(), r_, x);
    }
    return {};
  }

  Traits traits() const override {
    return {.linear = has_fixed_steps(), .setup_cost = m_->traits().setup_cost + lanczos_steps_};
  }

 private:
  void find_bounds(const Config& config) {
    if (config.is_auto("lowest") || config.is_auto("highest")) {
      require_symmetric(a_, join(config.label(), " without given bounds"));
      const Spectrum found = config.is_auto("lowest") ? settled_spectrum(a_, *m_) : rough_spectrum(a_, *m_);
      // A bound that is too low at the top makes the iteration diverge; one too high at the bottom only slows it.
      lowest_ = 0.9 * found.lowest;
      highest_ = 1.05 * found.highest;
      lanczos_steps_ = found.steps;
    }
    const double unit = spectrum_unit(a_, config.inner("precond"));
    if (!config.is_auto("lowest")) lowest_ = unit * config.real("lowest");
    if (!config.is_auto("highest")) highest_ = unit * config.real("highest");
    if (!(lowest_ < highest_)) {
      throw Error(Status::bad_option, config.key_of("lowest"), " (", lowest_ / unit, ") must lie below ",
                  config.key_of("highest"), " (", highest_ / unit, ")");
    }
  }

  // d = keep d + take M r, then x += d.
  void advance(PolynomialStep step, ConstVector r, Vector x) {
    const auto advance_along = [=, d = Vector(d_)](const auto& z) {
      parallel_each(length(d), [=](Index i) {
        d[i] = step.keep * d[i] + step.take * z(i);
        x[i] += d[i];
      });
    };
    if (diagonal_ != nullptr) return advance_along([r, m = diagonal_->entries()](Index i) { return m[i] * r[i]; });
    m_->apply(r, z_);
    advance_along([z = ConstVector(z_)](Index i) { return z[i]; });
  }

  Matrix& a_;
  OperatorPtr m_;
  const DiagonalOperator* diagonal_;
  int check_every_;
  double lowest_ = 0, highest_ = 0;
  int lanczos_steps_ = 0;
  Array<double> r_, z_, d_;
  Sums sums_;
};

}  // namespace

KEEL_METHOD(chebyshev) {
  return {
      .name = "chebyshev",
      .summary = "Chebyshev iteration with Lanczos bounds (POP's P-CSI). Only its occasional test needs a reduction.",
      .options = {Option::inner("precond", "diagonal", "The preconditioner."),
                  Option::integer("check", "10", 1, 1e6, "Steps between tests of the residual."),
                  Option::real("lowest", "auto", 1e-300, 1e300, "A lower bound on the preconditioned spectrum."),
                  Option::real("highest", "auto", 1e-300, 1e300, "An upper bound on it.")},
      .needs = Method::Needs::product,
      .likes_symmetry = true,
      .iterates = true,
      .reproducible = true,
      .build = construct<Chebyshev>};
}

}  // namespace keel
