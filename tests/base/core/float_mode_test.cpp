#include "base/core/float_mode.hpp"

#include <atomic>
#include <cmath>
#include <limits>

#include "base/core/settings.hpp"
#include "base/core/threads.hpp"
#include "tests/support/caller.hpp"

using namespace support;
using keel::QuietFloats;

namespace {

bool keeps_subnormals() {
  volatile double x = std::numeric_limits<double>::min();
  x = x / 4;
  return x * 4 == std::numeric_limits<double>::min();
}

int threads_that_keep_subnormals() {
  const keel::SettingsScope scope({.threads = 2});
  std::atomic<int> count = 0;
  keel::parallel_team([&](int, int) { count += keeps_subnormals() ? 1 : 0; });
  return count;
}

}  // namespace

TEST_CASE("subnormal numbers are flushed or kept as asked, on every thread, and the outer mode comes back") {
  const int team = threads_that_keep_subnormals();
  CHECK(team > 0);
  {
    const QuietFloats flushing(QuietFloats::Subnormals::flush);
    CHECK(threads_that_keep_subnormals() == 0);
    {
      const QuietFloats keeping;
      CHECK(threads_that_keep_subnormals() == team);
    }
    CHECK(!keeps_subnormals());
  }
  CHECK(keeps_subnormals());
}

TEST_CASE("a host that flushes subnormal numbers gets the answer for a subnormal b, and keeps its mode") {
  constexpr double tiny = 0x1p-1030;
  CsrSystem a = problems::tridiagonal(3);
  for (double& value : a.value) value *= 0x1p-100;
  Caller caller(a);
  REQUIRE(caller.create("") == 0);
  const Values b(3, tiny);
  Values x(3);
  {
    const QuietFloats like_fast_math(QuietFloats::Subnormals::flush);
    CHECK(keel_solver_solve(caller.solver, b.data(), x.data()) == 0);
    CHECK(!keeps_subnormals());
  }
  CHECK(std::abs(x[1] / 0x1p-930 - 2) < 1e-12);
}
