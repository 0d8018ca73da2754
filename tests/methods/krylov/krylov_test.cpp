#include "methods/krylov/gmres.hpp"
#include "tests/support/dense.hpp"

using namespace general;

namespace {

// The iterate after some steps without a preconditioner.
Answer after_steps(Caller& caller, const std::string& method, int steps) {
  return caller.solve_with(keel::join("precond=none maxit=", steps, " method=", method));
}

Values residual_of(const CsrSystem& a, const Values& x) { return plus({a.b}, -1, {a.multiply(x)})[0]; }

double cosine(const Values& u, const Values& v) {
  return std::inner_product(u.begin(), u.end(), v.begin(), 0.0) / (problems::norm(u) * problems::norm(v));
}

}  // namespace

RANKS_CASE("each Krylov variant solves convection-diffusion, in each norm") {
  Caller caller(swirl(), Split::ragged);
  for (const char* method : {"gmres", "gmres side=left", "gmres gram_schmidt=modified", "gmres restart=1",
                             "gmres gram_schmidt=reorthogonalised restart=7", "fom restart=10", "fom side=left",
                             "fgmres restart=5", "bicgstab"}) {
    for (const char* rest : {"", "precond=ilu0", "precond=ilu0 norm=max rtol=1e-9"}) {
      INFO(method, " ", rest);
      CHECK_SOLVED(caller.solve_with(keel::join("method=", method, " ", rest)));
    }
  }
}

RANKS_CASE("the residual of GMRES is orthogonal to A K, and that of FOM to the Krylov space K") {
  const CsrSystem a = problems::from_dense(random_matrix(40, 1));
  Caller caller(a);
  constexpr int steps = 5;
  for (const std::string method : {"gmres", "gmres gram_schmidt=modified", "gmres gram_schmidt=reorthogonalised",
                                   "gmres side=left", "fgmres", "fom"}) {
    INFO(method);
    const Answer answer = after_steps(caller, method, steps);
    CHECK(answer.iterations == steps);
    Values direction = method == "fom" ? a.b : a.multiply(a.b);
    for (int k = 0; k < steps; ++k, direction = a.multiply(direction)) {
      CHECK(std::abs(cosine(direction, residual_of(a, answer.x))) < 1e-10);
    }
  }
}

TEST_CASE("on a definite matrix FOM takes the steps of CG") {
  Caller caller(problems::poisson_3d(6));
  CHECK(largest_difference(after_steps(caller, "fom", 6).x, after_steps(caller, "cg", 6).x) < 1e-11);
}

RANKS_CASE("a step of GMRES takes one reduction, two, or one for each vector") {
  Caller caller(problems::tridiagonal(100));
  const auto reductions_of_step_11 = [&](const std::string& kind) {
    after_steps(caller, "gmres gram_schmidt=" + kind, 10);
    const double before = caller.get("reductions");
    after_steps(caller, "gmres gram_schmidt=" + kind, 11);
    return caller.get("reductions") - before;
  };
  CHECK(reductions_of_step_11("classical") == 1);
  CHECK(reductions_of_step_11("reorthogonalised") == 2);
  CHECK(reductions_of_step_11("modified") == 12);
}

TEST_CASE("one-reduction Gram-Schmidt stays orthogonal on a badly conditioned Krylov space") {
  constexpr int n = 100, steps = 80;
  Dense graded = identity(n);
  for (int i = 0; i < n; ++i) graded[i][i] = std::pow(10.0, -10.0 * i / n);
  const Caller caller(problems::from_dense(graded));
  keel::Matrix& a = matrix_of(caller);
  keel::ArnoldiBasis v(a, steps + 1, keel::ArnoldiBasis::GramSchmidt::classical);
  std::fill(v[0].begin(), v[0].end(), 1 / std::sqrt(n));
  Dense basis;
  for (int j = 1; j <= steps; ++j) {
    Values h(j + 1);
    a.apply(v[j - 1], v[j]);
    v.orthonormalise(j, h);
    basis.emplace_back(v[j].begin(), v[j].end());
  }
  CHECK(largest_difference(product(basis, transposed(basis)), identity(steps)) < 1e-10);
}

RANKS_CASE("restarted GMRES says that it stagnates on a cyclic shift, which a full cycle solves") {
  Rows next = range(1, 13);
  next.back() = 0;
  CsrSystem shift = problems::from_dense(part(identity(12), next, range(0, 12)));
  shift.b = identity(12)[0];
  Caller caller(shift);
  const Answer stuck = caller.solve_with("method=gmres restart=5");
  CHECK_FAILED(stuck, KEEL_STAGNATED, "restart");
  CHECK(stuck.iterations <= 15);
  CHECK_SOLVED(caller.solve_with("method=gmres restart=12"));
}

TEST_CASE("FOM and BiCGStab get past their breakdowns on a rotation") {
  Caller caller(problems::from_dense({{0, 1}, {-1, 0}}));
  CHECK_SOLVED(caller.solve_with("method=fom"));
  CHECK_SOLVED(caller.solve_with("method=bicgstab"));
}

RANKS_CASE("an inner iteration makes GMRES flexible, and is refused on the left") {
  Caller caller(swirl());
  for (const char* method : {"gmres", "fgmres", "fom", "bicgstab"}) {
    const Answer answer = caller.solve_with(keel::join("method=", method, " precond=gmres precond.rtol=1e-3"));
    CHECK_SOLVED(answer);
    CHECK(answer.iterations <= 4);
  }
  CHECK_FAILED(caller.solve_with("method=gmres side=left precond=bicgstab"), KEEL_UNSUPPORTED, "side=left");
}

RANKS_CASE("FGMRES keeps its answer orthogonal to the attached null space") {
  constexpr int n = 30;
  Dense a(n, Values(n));
  Values null(n), exact(n);
  for (int i = 0; i < n; ++i) null[i] = 1 + i % 3, exact[i] = uniform(5, i, 0);
  for (int i = 0; i < n; ++i) {
    a[i][i] = 3 / null[i];
    a[i][(i + 1) % n] = -1 / null[(i + 1) % n];
    a[i][(i + n - 1) % n] = -2 / null[(i + n - 1) % n];
  }
  CsrSystem system = problems::from_dense(a);
  system.b = system.multiply(exact);
  Caller caller(system, Split::ragged);
  CHECK_FAILED(caller.solve_with("method=fgmres project=yes"), KEEL_BAD_OPTION, "nullspace");
  CHECK(caller.attach("nullspace", {null, Values(n), plus({null}, 1e200, {null})[0]}) == 0);
  for (const bool projects : {true, false}) {
    const Answer answer = caller.solve_with(keel::join("method=fgmres precond=ilu0", projects ? "" : " project=no"));
    CHECK_SOLVED(answer);
    CHECK((std::abs(cosine(answer.x, null)) < 1e-12) == projects);
  }
}

RANKS_CASE("options out of range are refused on every rank") {
  Caller caller(problems::tridiagonal(4));
  for (const auto& [method, key] : {std::pair("gmres restart=0", "restart"),
                                    {"fgmres restart=-3", "restart"},
                                    {"fom restart=1e9", "restart"},
                                    {"ilut drop=-1", "drop"},
                                    {"ilum levels=0", "levels"},
                                    {"schwarz overlap=-1", "overlap"},
                                    {"polynomial type=chebyshev lowest=3 highest=2", "lowest"}}) {
    CHECK_FAILED(caller.solve_with(keel::join("method=", method)), KEEL_BAD_OPTION, key);
  }
}

// The least-squares polynomials on (0, 4) are those listed in Saad, section 12.3.3, up to a factor.
RANKS_CASE("the polynomials are the published ones") {
  const Values lambda = {0.1, 0.5, 1, 1.7, 2.5, 3.2, 3.9};
  Dense a = identity(7);
  for (int i = 0; i < 7; ++i) a[i][i] = lambda[i];
  const auto values_of = [&](const char* options) {
    return operator_of(a, keel::join("polynomial precond=none highest=4 ", options));
  };
  const Dense neumann = values_of("type=neumann degree=3"), chebyshev = values_of("type=chebyshev degree=5 lowest=0.1");
  const Dense first = values_of("degree=1"), third = values_of("degree=3");
  for (int i = 0; i < 7; ++i) {
    const double t = lambda[i];
    CHECK(1 - t * neumann[i][i] == doctest::Approx(std::pow(1 - t / 4, 4)));
    const double scaled = std::min(1.0, (4.1 - 2 * t) / 3.9);
    CHECK(1 - t * chebyshev[i][i] ==
          doctest::Approx(std::cos(6 * std::acos(scaled)) / std::cosh(6 * std::acosh(4.1 / 3.9))));
    CHECK(first[i][i] * 5 == doctest::Approx(5 - t));
    CHECK(third[i][i] * 9 == doctest::Approx(30 - 27 * t + 9 * t * t - t * t * t));
  }
}

RANKS_CASE("each polynomial finds its bounds and halves the steps") {
  for (const auto& [system, method] : {std::pair(problems::poisson_3d(12), "method=cg"), {swirl(8), "method=gmres"}}) {
    Caller caller(system);
    const double plain = caller.solve_with(method).iterations;
    for (const char* kind : {"neumann", "chebyshev", "least-squares"}) {
      const std::string options = keel::join(method, " precond=polynomial precond.degree=8 precond.type=", kind);
      INFO(options);
      const Answer answer = caller.solve_with(options);
      CHECK_SOLVED(answer);
      CHECK(answer.iterations <= 0.55 * plain);
    }
  }
}
