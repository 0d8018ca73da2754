// One factorisation of a dense matrix or a wide band on one core: Keel's own loops beside LAPACK.
#include <cstdio>
#include <random>

#include "algebra/dense/band_kernels.hpp"
#include "algebra/dense/lapack.hpp"
#include "base/core/settings.hpp"
#include "perf/stiff/work_precision.hpp"

namespace {

using keel::Index;

// Whole matrices are given with `lower` = n - 1.
void compare(Index n, Index lower) {
  const bool is_dense = lower == n - 1;
  const keel::BandShape shape = keel::BandShape::square(n, lower, lower);
  std::vector<double> given(is_dense ? static_cast<std::size_t>(n) * n : shape.size());
  std::mt19937 generator(n);
  for (double& entry : given) entry = std::uniform_real_distribution<double>(-1, 1)(generator);
  std::vector<Index> pivots(n);
  double own = INFINITY, lapack = INFINITY;
  for (int repeat = 0; repeat < 2; ++repeat) {
    std::vector<double> a = given;
    own = std::min(
        own, stiff::cpu_seconds([&] {
          const keel::SettingsScope own_loops({.reproducible = true});
          if (is_dense)
            return keel::BandElimination{{a.data(), 0, n}, n, n, lower, lower, pivots.data()}.eliminate({0, n});
          keel::factor_band(shape, a.data(), pivots.data());
        }));
    a = given;
    lapack = std::min(lapack, stiff::cpu_seconds([&] {
                        is_dense ? keel::lapack_factor(n, a.data(), pivots.data())
                                 : keel::lapack_factor(shape, a.data(), pivots.data());
                      }));
  }
  std::printf("%-6s %6d %6d %10.1f %10.1f %6.2f  %s\n", is_dense ? "dense" : "band", n, lower, 1e3 * own, 1e3 * lapack,
              own / lapack, keel::lapack_pays(lower) ? "LAPACK" : "its own");
}

}  // namespace

int main() {
  if (!keel::lapack_pays(1 << 30)) return std::puts("No LAPACK was found: skipped large Jacobians") < 0 ? 1 : 0;
  std::printf("Large Jacobians, one core: ms for a factorisation\n%-6s %6s %6s %10s %10s %6s  %s\n", "", "rows",
              "lower", "own loops", "LAPACK", "ratio", "Keel takes");
  for (const Index n : {300, 900, 1500, 3000}) compare(n, n - 1);
  for (const Index lower : {300, 600, 1100}) compare(4000, lower);
}
