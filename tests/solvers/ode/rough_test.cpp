// Right-hand sides with kinks, jumps and pulses, which a seeded generator moves through many places.
#include "base/core/error.hpp"
#include "base/core/hash.hpp"
#include "tests/solvers/ode/subject.hpp"

using namespace ode_test;
using std::abs, std::exp, std::max, std::min;

namespace {

// y' = rate(p, t, y) from y0 at t = 0 to t = 5, where p places the trouble between 1 and 4.
struct Rough {
  const char* name;
  double y0;
  double (*rate)(double p, double t, double y);
  double (*at_end)(double p);
};

constexpr double pulse_width = 0.2;

const Rough rough_problems[] = {
    {"a limiter", 0, [](double p, double, double y) { return min(1.0, p + 1 - y); },
     [](double p) { return p + 1 - exp(p - 5); }},
    {"a jump in time", 1, [](double p, double t, double y) { return -y + (t > p ? 1 : 0); },
     [](double p) { return exp(-5) + 1 - exp(p - 5); }},
    {"a kink in time", 1, [](double p, double t, double y) { return -y + max(t - p, 0.0); },
     [](double p) { return exp(-5) + 4 - p + exp(p - 5); }},
    {"a threshold", 0, [](double p, double, double y) { return y < p ? 1 : 0.25; },
     [](double p) { return p + (5 - p) / 4; }},
    {"a threshold in a decay", 1, [](double p, double, double y) { return y > exp(-p / 2) ? -y / 2 : -y / 4; },
     [](double p) { return exp(-p / 2 - (5 - p) / 4); }},
    {"a jump in the curvature", 1, [](double p, double t, double) { return t > p ? (t - p) * (t - p) : 0; },
     [](double p) { return 1 + std::pow(5 - p, 3) / 3; }},
    {"a pulse on a system at rest", 1,
     [](double p, double t, double) { return t > p && t < p + pulse_width ? 5.0 : 0; },
     [](double) { return 1 + 5 * pulse_width; }},
    {"a peak", 1,
     [](double p, double t, double y) { return -y / 5 * (1 + max(0.0, 1 - 2 * abs(t - p) / pulse_width)); },
     [](double) { return exp(-1 - pulse_width / 10); }},
    {"a window in the state", 0, [](double p, double, double y) { return y > p && y < p + pulse_width ? 0.5 : 1; },
     [](double) { return 5 - pulse_width; }},
    {"a stiff brake that lets go", 1, [](double p, double t, double y) { return t < p ? 1e10 * (1 - y) : 1; },
     [](double p) { return 6 - p; }},
    {"a stiff sink that closes", 0, [](double p, double t, double y) { return 0.01 - (t < p ? 1e14 * y : 0); },
     [](double p) { return 0.01 * (5 - p); }},
    {"a stiff stop that is left", 0,
     [](double p, double t, double y) { return 2 * (p - t) - 1e10 * max(y - 0.5, 0.0); },
     [](double p) { return 0.5 - (5 - p) * (5 - p); }},
};

}  // namespace

TEST_CASE("kinks, jumps and pulses are seen wherever they fall") {
  constexpr int places = 200;
  for (const char* method : {"radau", "extrapolation", "extrapolation dense=no max_order=5"}) {
    for (const Rough& problem : rough_problems) {
      for (const double tolerance : {1e-4, 1e-6, 1e-9}) {
        double p = 0, worst = 0;
        int failures = 0;
        Subject s({0}, keel::join("method=", method, " rtol=", tolerance, " atol=", tolerance),
                  always([&](double t, auto y, auto f) { f[0] = problem.rate(p, t, y[0]); }));
        for (int place = 0; place < places; ++place) {
          p = 1 + 3 * keel::hash_uniform(place, 17);
          s.t = 0;
          s.y = {problem.y0};
          failures += s.run_to(5) == KEEL_OK ? 0 : 1;
          worst = max(worst, abs(s.y[0] - problem.at_end(p)) / (tolerance * (1 + abs(problem.at_end(p)))));
        }
        INFO(keel::join(problem.name, ", method=", method, " at ", tolerance));
        CHECK(failures == 0);
        CHECK(worst < 1000);
      }
    }
  }
}

TEST_CASE("a source that is switched on is followed from exactly zero") {
  const std::string method = each_method();
  Subject s({0}, method + "atol=1e-30", always([](double t, auto, auto f) { f[0] = t > 2e4 ? 1e-3 : 0; }));
  REQUIRE(s.run_to(3e4) == KEEL_OK);
  CHECK(abs(s.y[0] - 10) < 1e-5);

  Subject pole({0}, method, always([](double t, auto, auto f) { f[0] = 1 / ((t - 0.7) * (t - 0.7)); }));
  CHECK(pole.run_to(1) == KEEL_STEP_TOO_SMALL);
  CHECK(abs(pole.t - 0.7) < 1e-9);
}

TEST_CASE("stopping at a jump costs no search for it") {
  const std::string method = each_method();
  Subject s({1}, method, always([](double t, auto y, auto f) { f[0] = -y[0] + (t > 2 ? 1 : 0); }));
  REQUIRE(s.run_to(2) == KEEL_OK);
  REQUIRE(s.advance(5) == KEEL_OK);
  CHECK(abs(s.y[0] - (exp(-5) + 1 - exp(-3))) < 1e-5);
  CHECK(s.get("rejected_steps") < 5);
}

TEST_CASE("a nonlinear constraint may jump, in time or between calls") {
  const std::string method = each_method();
  double level = 1;
  Subject s({0, 0}, method, always([&](double t, auto y, auto f) {
              f[0] = y[1];
              f[1] = exp(y[1]) - level * (t > 0.7 ? exp(2) : 1);
            }));
  s.set_mass({0}, {0}, {1});
  REQUIRE(s.run_to(1) == KEEL_OK);
  level = exp(3);
  REQUIRE(s.advance(2) == KEEL_OK);
  CHECK(abs(s.y[0] - (0.3 * 2 + 5)) + abs(s.y[1] - 5) < 1e-4);
}

TEST_CASE("samples says how short a pulse is found") {
  const std::string method = each_method();
  Subject s({0}, method + "samples=2000",
            always([](double t, auto, auto f) { f[0] = t > 0.6123 && t < 0.6133 ? 1000 : 0; }));
  REQUIRE(s.run_to(1) == KEEL_OK);
  CHECK(abs(s.y[0] - 1) < 1e-4);
}

TEST_CASE("dense output follows a stiff unknown that is driven by time") {
  const std::string method = each_method();
  for (const double stiffness : {1e2, 1e5, 1e9}) {
    for (const double tolerance : {1e-3, 1e-6, 1e-9}) {
      Subject s({0}, keel::join(method, " rtol=", tolerance, " atol=", tolerance),
                always([=](double t, auto y, auto f) { f[0] = -stiffness * (y[0] - std::sin(t)) + std::cos(t); }));
      double worst = 0;
      const auto look_into_last_step = [&] {
        for (int k = 1; k < 20; ++k) {
          double t = s.t - s.get("last_step") * k / 20, y = NAN;
          REQUIRE(keel_integrator_interpolate(s.handle, t, &y, nullptr) == KEEL_OK);
          worst = max(worst, abs(y - std::sin(t)) / (tolerance * (1 + abs(y))));
        }
      };
      REQUIRE(s.run_to(10) == KEEL_OK);
      look_into_last_step();
      while (s.t < 30) {
        REQUIRE(s.step(30) == KEEL_OK);
        look_into_last_step();
      }
      INFO(keel::join(method, " with stiffness ", stiffness, " at ", tolerance));
      CHECK(worst < 10);
    }
  }
}
