#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "methods/krylov/lanczos.hpp"
#include "methods/krylov/polynomial_steps.hpp"
#include "methods/registry/iteration.hpp"
#include "methods/registry/unused_option.hpp"

namespace keel {
namespace {

// The series of (I - N)^-1 with N = I - M A / highest.
std::vector<PolynomialStep> neumann_steps(int degree, Spectrum bounds) {
  return std::vector<PolynomialStep>(degree + 1, {0, 1 / bounds.highest});
}

std::vector<PolynomialStep> chebyshev_steps(int degree, Spectrum bounds) {
  ChebyshevSteps recurrence(bounds.lowest, bounds.highest);
  std::vector<PolynomialStep> steps{recurrence.first()};
  while (length(steps) <= degree) steps.push_back(recurrence.next());
  return steps;
}

// The residual polynomial with the least square on (0, highest) under the Chebyshev weight needs no lower bound.
// It is a Chebyshev polynomial of the fourth kind, whose recurrence is stable at any degree.
std::vector<PolynomialStep> least_squares_steps(int degree, Spectrum bounds) {
  std::vector<PolynomialStep> steps;
  for (int k = 0; k <= degree; ++k) {
    steps.push_back({(2.0 * k - 1) / (2 * k + 3), (8.0 * k + 4) / (2 * k + 3) / bounds.highest});
  }
  return steps;
}

// For a matrix that is not symmetric: the spectral radius of M A by the power method.
Spectrum spectrum_by_powers(Matrix& a, Operator& m) {
  constexpr int steps = 30;
  Array<double> x(a.rows()), y(a.rows());
  Sums sums(a.comm(), 1);
  fill_pseudo_random(a, 7, x);
  double growth = sums.norm(x);
  for (int k = 0; k < steps && growth > 0; ++k) {
    scale(1 / growth, x, x);
    a.apply(x, y);
    m.apply(y, x);
    growth = sums.norm(x);
  }
  return std::isnormal(growth) ? Spectrum{growth / 10, growth, steps} : Spectrum{};
}

Spectrum polynomial_bounds(Matrix& a, Operator& m, const Config& config) {
  const bool needs_lowest = config.word("type") == "chebyshev";
  if (!needs_lowest) refuse_if_changed(config, "lowest", join("unless ", config.key_of("type"), "=chebyshev"));
  const double unit = spectrum_unit(a, config.inner("precond"));
  Spectrum bounds;
  if (config.is_auto("highest") || (needs_lowest && config.is_auto("lowest"))) {
    bounds = a.is_symmetric() && m.traits().symmetric ? rough_spectrum(a, m) : spectrum_by_powers(a, m);
    bounds.highest *= 1.1;
    // A low degree cannot resolve the bottom of the spectrum, and by trying leaves the rest hardly damped.
    bounds.lowest = std::max(bounds.lowest, 0.25 * bounds.highest / std::pow(config.real("degree") + 1, 2));
  }
  if (!config.is_auto("highest")) bounds.highest = unit * config.real("highest");
  if (!config.is_auto("lowest")) bounds.lowest = unit * config.real("lowest");
  if (needs_lowest && !(bounds.lowest < bounds.highest)) {
    throw Error(Status::bad_option, config.key_of("lowest"), " must lie below ", config.key_of("highest"));
  }
  return bounds;
}

// x = s(M A) M b. It takes `degree` products with A and no reduction.
class Polynomial final : public Operator {
 public:
  Polynomial(Matrix& a, const Config& config)
      : a_(a), m_(config.inner("precond").build(a)), r_(a.rows()), z_(a.rows()), d_(a.rows()) {
    if (!m_->traits().linear) {
      throw Error(Status::unsupported, config.label(), " needs a fixed preconditioner, and ",
                  config.inner("precond").label(), " varies from step to step");
    }
    const std::string& type = config.word("type");
    const auto steps_of = type == "neumann"     ? neumann_steps
                          : type == "chebyshev" ? chebyshev_steps
                                                : least_squares_steps;
    steps_ = steps_of(config.integer("degree"), polynomial_bounds(a, *m_, config));
  }

  void apply(ConstVector b, Vector x) override {
    m_->apply(b, z_);
    parallel_each(length(x),
                  [=, take = steps_[0].take, d = d_.data(), z = z_.data()](Index i) { x[i] = d[i] = take * z[i]; });
    for (const PolynomialStep step : std::span(steps_).subspan(1)) {
      a_.residual(b, x, r_);
      m_->apply(r_, z_);
      parallel_each(length(x), [=, d = d_.data(), z = z_.data()](Index i) {
        d[i] = step.keep * d[i] + step.take * z[i];
        x[i] += d[i];
      });
    }
  }

  Traits traits() const override {
    return {.symmetric = m_->traits().symmetric, .setup_cost = m_->traits().setup_cost + 1 + 20.0 / length(steps_)};
  }

 private:
  Matrix& a_;
  OperatorPtr m_;
  std::vector<PolynomialStep> steps_;
  Array<double> r_, z_, d_;
};

}  // namespace

KEEL_METHOD(polynomial) {
  return {.name = "polynomial",
          .summary = "A polynomial in the preconditioned matrix. It trades global sums for products.",
          .options = {Option::choice("type", "least-squares", "least-squares|chebyshev|neumann", "The polynomial."),
                      Option::integer("degree", "4", 0, 1000, "Its degree: the products that it takes."),
                      Option::inner("precond", "diagonal", "The preconditioner within it."),
                      Option::real("lowest", "auto", 1e-300, 1e300, "For chebyshev, the bottom of the interval."),
                      Option::real("highest", "auto", 1e-300, 1e300, "An upper bound on the preconditioned spectrum.")},
          .needs = Method::Needs::product,
          .reproducible = true,
          .build = construct<Polynomial>};
}

}  // namespace keel
