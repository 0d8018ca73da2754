// Each preconditioner against its definition, written with dense matrices.
#include <cmath>
#include <numbers>

#include "algebra/graph/colouring.hpp"
#include "methods/deflation/subdomains.hpp"
#include "methods/krylov/lanczos.hpp"
#include "tests/support/internals.hpp"

using namespace support;

namespace {

using Dense = std::vector<Values>;

Dense tabulate(std::size_t n, const std::function<double(std::size_t, std::size_t)>& entry) {
  Dense a(n, Values(n));
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) a[i][j] = entry(i, j);
  }
  return a;
}

Dense on_pattern(const Dense& m, const Dense& a) {
  return tabulate(a.size(), [&](auto i, auto j) { return a[i][j] != 0 ? m[i][j] : 0; });
}

GridSystem islands(int points = 9) { return problems::archipelago(GridSystem(9, 8, points)); }

GridSystem laplacian(int n) {
  GridSystem a(n, n);
  std::fill(a.coefficient.begin(), a.coefficient.end(), -1);
  std::fill_n(a.coefficient.begin(), n * n, 4);
  std::fill(a.b.begin(), a.b.end(), 1);
  return a;
}

std::int64_t coarse_size(const Caller& caller, const std::string& options) {
  return deflation_vectors(matrix_of(caller), keel::Config::inner_from("deflated-cg " + options)).columns.total();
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

TEST_CASE("Gauss-Seidel inverts the lower triangle") {
  const Caller caller(islands());
  const Dense a = to_dense(caller.system());
  const Dense lower = tabulate(a.size(), [&](auto i, auto j) { return j <= i ? a[i][j] : 0; });
  CHECK(largest_difference(dense_operator(caller, "gauss-seidel symmetric=no"), inverse(lower)) < 1e-12);
}

RANKS_CASE("SOR sweeps red, then black") {
  const Caller caller(laplacian(5));
  const Dense a = to_dense(caller.system());
  const Dense m = tabulate(25, [&](auto i, auto j) {
    return i == j ? 4 / 1.5 : i % 2 == 1 && j % 2 == 0 ? a[i][j] : 0;
  });
  CHECK(largest_difference(dense_operator(caller, "sor omega=1.5 symmetric=no"), inverse(m)) < 1e-13);
}

RANKS_CASE("colours differ across every entry") {
  GridSystem odd_circle(9, 7);
  odd_circle.cyclic_x = true;
  const Caller circle(problems::archipelago(odd_circle)), general(islands().to_csr(), Split::ragged),
      cube(problems::poisson_3d(5));
  for (const Caller* caller : {&circle, &general, &cube}) {
    keel::Matrix& a = matrix_of(*caller);
    const keel::Colouring colouring = colour_rows(a, *a.entries());
    const Values colour = gather({colouring.colour.begin(), colouring.colour.end()});
    const Dense entries = to_dense(*a.entries());
    const Dense clashes =
        tabulate(colour.size(), [&](auto i, auto j) { return i != j && colour[i] == colour[j] ? entries[i][j] : 0; });
    CHECK(clashes == Dense(colour.size(), Values(colour.size())));
    if (caller == &cube && size_of() <= 2) CHECK(colouring.count == 2);
  }
}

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

RANKS_CASE("subdomains are counted over all ranks, and those without sea drop out") {
  GridSystem grid = laplacian(12);
  for (int cell = 0; cell < 144; ++cell) grid.coefficient[cell] = cell % 12 < 4 && cell / 12 < 8 ? 0 : 4;
  const Caller stencil(grid, Split::ragged), csr(grid.to_csr());
  CHECK(coarse_size(stencil, "subdomains=squares count=9") == 7);
  CHECK(coarse_size(stencil, "width=4 height=2") == 14);
  CHECK(coarse_size(stencil, "subdomains=strips count=5") == 5);
  CHECK(coarse_size(csr, "subdomains=strips count=5") == 5);
  CHECK(coarse_size(csr, "count=28") == doctest::Approx(28).epsilon(0.3));
}

RANKS_CASE("deflation by the caller's vectors or labels") {
  Caller caller(laplacian(12), Split::ragged);
  CHECK_FAILED(caller.solve_with("method=deflated-cg subdomains=vectors"), KEEL_UNSUPPORTED, "\"deflation\"");
  const Answer squares = caller.solve_with("method=deflated-cg count=16 rtol=1e-12");
  Values labels(144);
  for (int cell = 0; cell < 144; ++cell)
    labels[cell] = 1000 * (cell / 36) + cell % 12 / 3;  // NOLINT(bugprone-integer-division)
  CHECK(caller.attach("subdomains", {labels}) == 0);
  CHECK(caller.solve_with("method=deflated-cg rtol=1e-12").iterations == squares.iterations);
  CHECK_SOLVED(caller.solve_with("method=deflated-cg coarse=cg coarse.rtol=0.1"));

  // With the answer among them nothing is left to iterate on. A repeated or zero vector does no harm.
  CHECK(caller.attach("deflation", {labels, squares.x, labels, Values(144)}) == 0);
  const Answer answer = caller.solve_with("method=deflated-cg");
  CHECK_SOLVED(answer);
  CHECK(answer.iterations == 0);
}
