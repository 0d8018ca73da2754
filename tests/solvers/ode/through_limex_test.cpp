// keel_limex shares the error control, the start and the dense output.
#include <array>

#include "base/core/hash.hpp"
#include "keel_limex.h"
#include "tests/solvers/ode/hard_systems.hpp"

using namespace ode_test;
using std::abs, std::exp;

namespace {

// B is 1 on the diagonal of the first `differential` rows.
struct LimexProblem {
  LimexProblem(Values initial, int differential, Function function)
      : y(std::move(initial)), differential(differential), rhs(std::move(function)) {
    iopt[4] = differential == std::ssize(y) ? 1 : 0;
    iopt[7] = iopt[8] = static_cast<int>(y.size());
  }

  int run_to(double t_end, double rtol, double atol) {
    static LimexProblem* self;
    self = this;
    const auto fcn = [](const int*, int* nz, const double* time, const double* u, double* f, double* b, int* ir,
                        int* ic, int*) {
      ++self->calls;
      self->rhs(*time, u, f);
      *nz = self->differential;
      for (int k = 0; k < *nz; ++k) b[k] = 1, ir[k] = ic[k] = k + 1;
    };
    const int n = static_cast<int>(y.size());
    keel_limex(&n, fcn, nullptr, &t, &t_end, y.data(), slope.data(), &rtol, &atol, &h, iopt.data(), ropt.data(),
               signs.data(), ifail.data());
    return ifail[0];
  }

  Values y;
  int differential, calls = 0;
  Function rhs;
  double t = 0, h = 0;
  std::array<double, 5> slope{}, ropt{};
  std::array<int, 30> iopt{};
  std::array<int, 5> signs{}, ifail{};
};

}  // namespace

TEST_CASE("keel_limex sees a limiter, a jump and a pulse") {
  for (const double rtol : {1e-6, 1e-9}) {
    double worst = 0;
    for (int place = 0; place < 200; ++place) {
      const double p = 1 + 3 * keel::hash_uniform(place, 5);
      const auto judge = [&](double y0, Function rate, double exact) {
        LimexProblem problem({y0}, 1, std::move(rate));
        const double error = problem.run_to(5, rtol, rtol) == 0 ? abs(problem.y[0] - exact) : INFINITY;
        worst = std::max(worst, error / (rtol * (1 + exact)));
      };
      judge(0, always([=](double, auto y, auto f) { f[0] = std::min(1.0, p + 1 - y[0]); }), p + 1 - exp(p - 5));
      judge(1, always([=](double t, auto y, auto f) { f[0] = -y[0] + (t > p ? 1 : 0); }), exp(-5) + 1 - exp(p - 5));
      judge(0, always([=](double t, auto, auto f) { f[0] = t > p && t < p + 0.1 ? 10 : 0; }), 1);
    }
    CHECK(worst < 100);
  }
}

TEST_CASE("keel_limex interpolates a stiff unknown to the tolerance") {
  LimexProblem problem({0}, 1,
                       always([](double t, auto y, auto f) { f[0] = -1e5 * (y[0] - std::sin(t)) + std::cos(t); }));
  problem.iopt[11] = 2, problem.iopt[12] = 1, problem.iopt[13] = 201;
  while (problem.t < 10) {
    REQUIRE(problem.run_to(10, 1e-6, 1e-6) == 0);
    CHECK(abs(problem.y[0] - std::sin(problem.t)) < 1e-5);
  }
}

TEST_CASE("keel_limex takes capacitors, E5 and a titration") {
  for (const double c : {1e-6, 1e-9, 1e-12, 1e-15}) {
    CAPTURE(c);
    LimexProblem capacitor({c, 1}, 1,
                           always([=](double, auto y, auto f) { f[0] = (5 - y[1]) / 1000, f[1] = y[0] - c * y[1]; }));
    CHECK(capacitor.run_to(1000 * c, 1e-6, 1e-9) == 0);
    CHECK(abs(capacitor.y[1] - (5 - 4 / exp(1))) < 2e-5);
  }

  LimexProblem floating({0, 0, 0.5, 0.5}, 2, floating_capacitor(1));
  CHECK(floating.run_to(3, 1e-6, 1e-9) == 0);
  CHECK(abs(floating.y[2] - (1 - exp(-1.5) / 2)) < 1e-5);

  LimexProblem pyrolysis({1.76e-3, 0, 0, 0}, 4, e5());
  CHECK(pyrolysis.run_to(1e13, 1e-6, 1.11e-24) == 0);
  CHECK(abs(pyrolysis.y[1] - 8.8677e-23) < 5e-24);

  LimexProblem acid({0, 1e-7}, 1, titration());
  acid.iopt[5] = 1;
  CHECK(acid.run_to(20, 1e-6, 1e-20) == 0);
  CHECK(abs(acid.y[1] / 1e-12 - 1) < 1e-4);
  CHECK(acid.calls < 2 * 6225);  // LIMEX 4.3 needs 6,225
}
