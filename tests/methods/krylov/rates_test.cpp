#include <numbers>

#include "methods/krylov/lanczos.hpp"
#include "tests/support/samples.hpp"

using namespace general;

RANKS_CASE("Lanczos finds the Laplacian's spectrum, and the iterations converge at their textbook rates") {
  constexpr int n = 20;
  const double mu = std::cos(std::numbers::pi / (n + 1));  // the spectral radius of the Jacobi iteration
  Caller caller(laplacian(n));
  keel::Matrix& a = matrix_of(caller);
  const keel::Spectrum spectrum = settled_spectrum(a, *keel::Config::inner_from("jacobi").build(a));
  CHECK(spectrum.lowest == doctest::Approx(1 - mu).epsilon(0.01).scale(0));
  CHECK(spectrum.highest == doctest::Approx(1 + mu).epsilon(0.01));

  const auto steps_over_theory = [&](const std::string& options, double rate) {
    const Answer answer = caller.solve_with(options);
    CHECK_SOLVED(answer);
    return answer.iterations / (std::log(1e-8) / std::log(rate));
  };
  const double root = std::sqrt(1 - mu * mu);
  CHECK(steps_over_theory("method=jacobi", mu) == doctest::Approx(1).epsilon(0.02).scale(0));
  CHECK(steps_over_theory("method=richardson precond=none omega=0.25", mu) ==
        doctest::Approx(1).epsilon(0.02).scale(0));
  CHECK(steps_over_theory("method=sor omega=1", mu * mu) == doctest::Approx(1).epsilon(0.02).scale(0));
  CHECK(steps_over_theory("method=sor", (1 - root) / (1 + root)) < 1.35);  // its iteration matrix is defective
  CHECK(steps_over_theory("method=chebyshev check=1", mu / (1 + root)) == doctest::Approx(1.1).epsilon(0.07).scale(0));
  const std::string bounds = keel::join(" lowest=", 3.999 * (1 - mu), " highest=", 4.001 * (1 + mu));
  CHECK(steps_over_theory("method=chebyshev precond=none check=1" + bounds, mu / (1 + root)) < 1.05);
  CHECK(std::abs(caller.solve_with("method=cg-single").iterations - caller.solve_with("method=cg").iterations) <= 1);
}
