// What it costs to begin a new problem through keel_limex, as a host does in every grid cell and step.
#include <cstdio>
#include <stdexcept>

#include "keel_limex.h"
#include "perf/stiff/work_precision.hpp"

namespace {

constexpr int unknowns = 3, calls = 2000, repeats = 7;
constexpr double interval = 0x1p-10;  // a continuation takes one step, since its multiples are exact

enum class Mass { identity, diagonal, singular };
Mass mass = Mass::identity;

// A chain of reactions. With a singular B the third unknown follows from the conservation of mass.
void fcn(const int*, int* nz, const double*, const double* y, double* f, double* b, int* ir, int* ic, int*) {
  *nz = mass == Mass::singular ? 2 : 3;
  for (int k = 0; k < *nz; ++k) {
    ir[k] = ic[k] = k + 1;
    b[k] = mass == Mass::diagonal ? 2 : 1;
  }
  f[0] = -0.04 * y[0] + y[1] * y[2];
  f[1] = -f[0] - 0.3 * y[1] * y[1];
  f[2] = mass == Mass::singular ? y[0] + y[1] + y[2] - 1 : -f[0] - f[1];
}

double microseconds_per_call(bool is_new, bool keeps_step) {
  int iopt[30] = {}, ifail[3] = {};
  const int ipos[unknowns] = {};
  const double tolerance = 1e-6, ropt[5] = {};
  double t = 0, h = interval, y[unknowns] = {0.5, 0.25, 0.25}, ys[unknowns] = {};
  iopt[4] = mass == Mass::singular ? 0 : 1;
  iopt[7] = iopt[8] = unknowns;
  const double seconds = stiff::cpu_seconds([&] {
    for (int call = 1; call <= calls; ++call) {
      const double t_end = call * interval;
      if (is_new) iopt[15] = 0;
      if (!keeps_step) h = 0;
      keel_limex(&unknowns, fcn, nullptr, &t, &t_end, y, ys, &tolerance, &tolerance, &h, iopt, ropt, ipos, ifail);
      if (ifail[0] != 0) throw std::runtime_error("keel_limex failed");
    }
  });
  return 1e6 * seconds / calls;
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): a failure should end the benchmark
  std::printf("keel_limex, 3 unknowns, a short interval: microseconds per call\n%-12s %12s %12s %7s %12s %7s\n", "B",
              "continuation", "new problem", "ratio", "with h = 0", "ratio");
  for (const auto& [kind, name] :
       {std::pair{Mass::identity, "identity"}, {Mass::diagonal, "diagonal"}, {Mass::singular, "singular"}}) {
    mass = kind;
    double anew = INFINITY, cold = INFINITY, continued = INFINITY;
    for (int repeat = 0; repeat < repeats; ++repeat) {
      anew = std::min(anew, microseconds_per_call(true, true));
      cold = std::min(cold, microseconds_per_call(true, false));
      continued = std::min(continued, microseconds_per_call(false, true));
    }
    std::printf("%-12s %12.2f %12.2f %7.2f %12.2f %7.2f\n", name, continued, anew, anew / continued, cold,
                cold / continued);
  }
}
