// A batch's answers, against published values and exact solutions.
#include <random>

#include "base/core/error.hpp"
#include "tests/solvers/batch/cells.hpp"

using keel::join;
using support::Cells;

namespace {

// An equation whose f changes its formula at a place p between 1 and 4, and its solution at t = 5.
struct RoughProblem {
  const char* name;
  double start;
  double (*f)(double p, double t, double y);
  double (*solution)(double p);
};

const RoughProblem rough_problems[] = {
    {"a limiter", 0, [](double p, double, double y) { return std::min(1.0, p + 1 - y); },
     [](double p) { return p + 1 - std::exp(p - 5); }},
    {"a kink in time", 1, [](double p, double t, double) { return std::abs(t - p); },
     [](double p) { return 1 + (p * p + (5 - p) * (5 - p)) / 2; }},
    {"a jump in time", 1, [](double p, double t, double y) { return -y + (t > p ? 1 : 0); },
     [](double p) { return std::exp(-5) + 1 - std::exp(p - 5); }},
    {"a pulse", 0, [](double p, double t, double) { return t > p && t < p + 0.2 ? 5.0 : 0; },
     [](double) { return 1.0; }},
    {"a pulse in the state", 0, [](double p, double, double y) { return y > p && y < p + 0.2 ? 0.5 : 1; },
     [](double) { return 4.8; }},
    {"a threshold", 0, [](double p, double, double y) { return y < p ? 1 : 0.25; },
     [](double p) { return p + 0.25 * (5 - p); }},
    {"a fast loss that stops", 1e-12, [](double p, double t, double y) { return 0.01 - (t < p ? 1e14 * y : 0); },
     [](double p) { return 0.01 * (5 - p); }},
    {"a fast loss that starts", 0, [](double p, double t, double y) { return 1 - (t > p ? 1e12 * (y - 0.5) : 0); },
     [](double) { return 0.5; }},
    {"a steep threshold", 0, [](double p, double, double y) { return y < p ? 1.0 : 100; },
     [](double p) { return p + 100 * (5 - p); }},
    {"a stiff cap that lets go", 0, [](double p, double t, double y) { return 4.5 - t - 1e8 * std::max(y - p, 0.0); },
     [](double p) { return p - 0.125; }},
    {"a stiff floor that lets go", 0, [](double p, double t, double y) { return t - p + 1e10 * std::max(-y, 0.0); },
     [](double p) { return (5 - p) * (5 - p) / 2; }},
};

}  // namespace

TEST_CASE("a batch sees kinks, jumps, pulses and thresholds wherever they fall") {
  constexpr int places = 300;
  std::mt19937 generator(730);  // NOLINT: the test must repeat
  std::vector<double> place(places);
  for (const RoughProblem& problem : rough_problems) {
    for (const double tolerance : {1e-3, 1e-6, 1e-9, 1e-12}) {
      std::ranges::generate(place, [&] { return std::uniform_real_distribution<double>(1, 4)(generator); });
      // The second unknown is smooth, and hides a stalled iteration in the first.
      const auto rhs = [&](std::int64_t cell, double t, const double* y, double* f) {
        f[0] = problem.f(place[cell], t, y[0]);
        f[1] = -0.1 * y[1] * y[1];
        return 0;
      };
      Cells cells(2, rhs, join("rtol=", tolerance, " atol=", tolerance));
      cells.fill(places, {problem.start, 1});
      CHECK_MESSAGE(cells.advance(0, 5) == KEEL_OK, std::string(problem.name), ": ", std::string(keel_error_message()));
      double worst = 0;
      for (int cell = 0; cell < places; ++cell) {
        const double exact = problem.solution(place[cell]);
        worst = std::max(worst, std::abs(cells.at(cell, 0) - exact) / (tolerance * (1 + std::abs(exact))));
      }
      CHECK_MESSAGE(worst < 100, std::string(problem.name), " at ", tolerance);
    }
  }
}

TEST_CASE("a batch keeps the linear invariant of E5") {
  const auto e5 = [](std::int64_t, double, const double* y, double* f) {
    const double decay = 7.89e-10 * y[0], capture = 1.1e7 * y[0] * y[2];
    f[0] = -decay - capture;
    f[1] = decay - 1.13e9 * y[1] * y[2];
    f[3] = capture - 1.13e3 * y[3];
    f[2] = f[1] - f[3];
    return 0;
  };
  for (const double rtol : {1e-3, 1e-5, 1e-7, 1e-9}) {
    Cells cells(4, e5, join("atol=1.11e-24 rtol=", rtol));
    cells.fill(16, [](std::int64_t cell) {
      return Cells::State{1.76e-3 * (1 + 1e-9 * static_cast<double>(cell)), 0, 0, 0};
    });
    REQUIRE(cells.advance(0, 1e13) == KEEL_OK);
    for (int cell = 0; cell < 16; ++cell) {
      for (const int i : {1, 2}) CHECK_MESSAGE(std::abs(cells.at(cell, i) / 8.8612335e-23 - 1) < 0.01, rtol);
    }
  }
}

TEST_CASE("a batch solves Robertson's problem with each form of the Jacobian") {
  const std::int64_t row_start[] = {0, 3, 6, 8}, column[] = {2, 0, 1, 0, 1, 2, 1, 1};  // unsorted, with a duplicate
  for (const bool is_sparse : {false, true}) {
    for (const bool is_given : {false, true}) {
      Cells cells(
          3, [](std::int64_t, double, const double* y, double* f) { return support::robertson(1, y, f); },
          "rtol=1e-7 atol=1e-20");
      if (is_sparse) REQUIRE(keel_batch_set_pattern(cells.batch, row_start, column, 0) == KEEL_OK);
      const auto jacobian = [&](std::int64_t, double, const double* y, double* values) {
        const double a = 1e4 * y[2], b = 1e4 * y[1], c = 6e7 * y[1];
        const Cells::State dense{-0.04, 0.04, 0, a, -a - c, c, b, -b, 0};
        const Cells::State sparse{b, -0.04, a, 0.04, -a - c, -b, c / 4, 3 * c / 4};
        std::ranges::copy(is_sparse ? sparse : dense, values);
        return 0;
      };
      if (is_given) cells.set_jacobian(is_sparse ? 8 : 9, jacobian);
      cells.fill(1, {1, 0, 0});
      REQUIRE(cells.advance(0, 1e11) == KEEL_OK);
      CHECK(std::abs(cells.at(0, 0) / 0.2083340149701255e-7 - 1) < 1e-7);
      CHECK(std::abs(cells.at(0, 1) / 0.8333360770334713e-13 - 1) < 1e-7);
      CHECK(std::abs(cells.at(0, 0) + cells.at(0, 1) + cells.at(0, 2) - 1) < 1e-13);
      CHECK(cells.total("steps") + cells.total("rejected_steps") < 1000);
    }
  }
}

TEST_CASE("a batch follows a stiff forcing, an oscillation and a sign constraint, late in time and backwards") {
  constexpr double late = 1e9;
  const auto rhs = [](std::int64_t, double t, const double* y, double* f) {
    f[0] = -1e9 * (y[0] - std::sin((t - late) / 1000));
    f[1] = y[2] / 1000;
    f[2] = -y[1] / 1000;
    f[3] = -y[3] * (t > late ? 1 : 0);
    return 0;
  };
  Cells cells(4, rhs, "rtol=1e-7 atol=1e-7");
  const int flags[] = {0, 0, 0, 1};
  REQUIRE(keel_batch_set_nonnegative(cells.batch, flags) == KEEL_OK);
  cells.fill(1, {1, 0, 1, 1});
  REQUIRE(cells.advance(late, late + 5000) == KEEL_OK);
  CHECK(std::abs(cells.at(0, 0) - std::sin(5)) < 1e-6);
  CHECK(std::abs(cells.at(0, 1) - std::sin(5)) < 1e-6);
  CHECK((cells.at(0, 3) >= 0 && cells.at(0, 3) < 1e-7));

  Cells growth(
      1, [](std::int64_t, double t, const double* y, double* f) { return *f = t * *y, 0; }, "rtol=1e-8 atol=0");
  growth.fill(1, {1});
  REQUIRE(growth.advance(2, -1) == KEEL_OK);
  CHECK(std::abs(growth.at(0, 0) / std::exp(-1.5) - 1) < 1e-7);
}

TEST_CASE("max_step or samples lets a batch find a short pulse, and a kept step saves the start of the next call") {
  const auto pulse = [](std::int64_t cell, double t, const double*, double* f) {
    *f = std::abs(t - 1 - 0.1 * static_cast<double>(cell)) < 0.025 ? 20 : 0;
    return 0;
  };
  for (const char* options : {"max_step=0.1 samples=0", "samples=110"}) {
    Cells cells(1, pulse, options);
    cells.fill(30, {1});
    REQUIRE(cells.advance(0, 5) == KEEL_OK);
    for (int cell = 0; cell < 30; ++cell) CHECK(std::abs(cells.at(cell, 0) - 2) < 1e-4);
  }

  Cells decay(
      1, [](std::int64_t, double, const double* y, double* f) { return *f = -*y, 0; }, "");
  decay.fill(1, {1});
  double step = 0;
  for (int call = 0; call < 10; ++call) REQUIRE(decay.advance(0.01 * call, 0.01 * (call + 1), &step) == KEEL_OK);
  CHECK(decay.total("steps") == 1);
  CHECK(std::abs(decay.at(0, 0) - std::exp(-0.1)) < 1e-9);
}

TEST_CASE("an interval that is max_step but for rounding takes one step") {
  Cells cells(
      1, [](std::int64_t, double, const double*, double* f) { return *f = 1, 0; }, "first_step=0.1 max_step=0.1");
  cells.fill(1, {1});
  for (int call = 0; call < 30; ++call) {
    REQUIRE(cells.advance(0.1 * call, 0.1 * (call + 1)) == KEEL_OK);
    CHECK(cells.total("steps") == 1);
  }
}
