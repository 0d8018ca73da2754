// IC(0) and incomplete Poisson against their definitions, written with dense matrices.
#include "tests/support/samples.hpp"

using namespace general;

namespace {

Dense on_pattern(const Dense& m, const Dense& a) {
  return tabulate(a.size(), [&](auto i, auto j) { return a[i][j] != 0 ? m[i][j] : 0; });
}

}  // namespace

TEST_CASE("IC(0) matches A on A's pattern") {
  const Caller caller(islands());
  const Dense a = to_dense(caller.system());
  CHECK(largest_difference(on_pattern(inverse(dense_operator(caller, "ic0")), a), a) < 1e-11);
}

TEST_CASE("IC(0) shifts Kershaw's matrix, or names the row if it may not") {
  Caller caller(problems::from_dense({{3, -2, 0, 2}, {-2, 3, -2, 0}, {0, -2, 3, -2}, {2, 0, -2, 3}}));
  CHECK_SOLVED(caller.solve_with("method=cg precond=ic0"));
  CHECK_FAILED(caller.solve_with("method=cg precond=ic0 precond.shift=0"), KEEL_ZERO_PIVOT, "row 3");
}

RANKS_CASE("incomplete Poisson is K K^T in all four forms, however the grid is split") {
  const Caller caller(islands(5), Split::ragged);
  const Dense a = to_dense(caller.system());
  const Dense k = tabulate(a.size(), [&](auto i, auto j) { return i == j ? 1 : j < i ? -a[i][j] / a[j][j] : 0; });
  const Dense g = tabulate(a.size(), [&](auto i, auto j) {
    return (i == j ? 1 : j < i ? -a[i][j] / std::sqrt(a[i][i] * a[j][j]) : 0) / std::sqrt(a[i][i]);
  });
  Dense unscaled = product(k, transposed(k));
  for (Values& row : unscaled) {
    for (double& entry : row) entry *= matrix_of(caller).unit();  // this form has no units, and CG minds no factor
  }
  const Dense scaled = product(g, transposed(g));
  CHECK(largest_difference(dense_operator(caller, "ip"), scaled) < 1e-12);
  CHECK(largest_difference(dense_operator(caller, "ip pattern=matrix"), on_pattern(scaled, a)) < 1e-12);
  CHECK(largest_difference(dense_operator(caller, "ip scale=no"), unscaled) < 1e-12);
  CHECK(largest_difference(dense_operator(caller, "ip scale=no pattern=matrix"), on_pattern(unscaled, a)) < 1e-12);
}
