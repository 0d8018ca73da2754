// Dense and wide matrices, on both sides of the size at which they go to LAPACK.
#include <random>

#include "algebra/dense/dense_lu.hpp"
#include "algebra/dense/lapack.hpp"
#include "base/core/float_mode.hpp"
#include "base/core/settings.hpp"
#include "drivers/problems/bands.hpp"
#include "methods/band/parallel_band_lu.hpp"
#include "tests/support/ranks.hpp"

namespace {

using keel::Index;

// The backward error of a solve with random entries, which need an exchange in nearly every column.
double dense_backward_error(Index n) {
  std::mt19937 generator(n);
  const auto draw = [&] { return std::uniform_real_distribution<double>(-1, 1)(generator); };
  keel::DenseLu lu(n);
  std::ranges::generate(lu.entries(), draw);
  const std::vector<double> a(lu.entries().begin(), lu.entries().end());
  std::vector<double> residual(n);
  std::ranges::generate(residual, draw);
  std::vector<double> x = residual;
  REQUIRE(lu.factor());
  lu.solve(x);
  double size = 0, error = 0;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) residual[i] -= a[j * n + i] * x[j];
    size += std::abs(x[j]);
  }
  for (const double entry : residual) error += std::abs(entry);
  return error / (n * size);
}

}  // namespace

TEST_CASE("dense LU is backward stable, and finds a singular column") {
  const keel::QuietFloats quiet;  // as in the library: the kernels divide before they look for a zero pivot
  const Index large = 1030;
  for (const bool reproducible : {false, true}) {
    const keel::SettingsScope scope({.reproducible = reproducible});
    if (reproducible) CHECK(!keel::lapack_pays(large));
    for (const Index n : {1, 2, 7, 8, 9, 33, 100, large}) CHECK_MESSAGE(dense_backward_error(n) < 1e-14, n);
    for (const Index n : {5, large}) {
      keel::DenseLu singular(n);
      for (Index j = 0; j < n; ++j) singular(j, j) = j == 3 ? 0 : 1;
      CHECK(!singular.factor());
      CHECK(singular.first_bad_column() == 3);
    }
  }
}

TEST_CASE("a wide band on one rank is solved in dense and in band storage") {
  const keel::QuietFloats quiet;
  for (const auto& [n, lower, upper] : {std::array{1100, 1099, 1099}, {1200, 1010, 300}, {2100, 1010, 20}}) {
    problems::BandSystem a = problems::random_band(n, lower, upper, 10);
    const keel::SharedCommunicator comm = keel::single_rank();
    keel::ParallelBandLu lu(comm, keel::Partition(*comm, n), {lower, upper});
    const auto rows = [&](keel::Range range, double*) { return &a.value[std::size_t{1} * range.begin * a.width()]; };
    REQUIRE(!lu.factor(rows));
    problems::Values x(n);
    lu.solve(a.b, x);
    CHECK(a.backward_error(x) < 1e-13);
    for (Index i = 0; i <= 5 + lower && i < n; ++i) a.at(i, 5) = 0;
    CHECK(lu.factor(rows) == 5);
  }
}
