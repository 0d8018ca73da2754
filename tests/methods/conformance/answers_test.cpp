// Status 0 means solved, and answers depend neither on units nor on the layout.
#include <algorithm>
#include <cmath>

#include "tests/methods/conformance/subjects.hpp"

using namespace conformance;
using namespace support;

namespace {

GridSystem scaled(GridSystem grid, double matrix_factor, double rhs_factor) {
  for (double& a : grid.coefficient) a *= matrix_factor;
  for (double& b : grid.b) b *= rhs_factor;
  return grid;
}

CsrSystem reversed_with_duplicates(const CsrSystem& a) {
  CsrSystem mixed;
  for (std::int64_t i = 0; i < a.rows(); ++i) {
    for (std::int64_t k = a.row_start[i + 1] - 1; k >= a.row_start[i]; --k) mixed.add(a.column[k], 0.25 * a.value[k]);
    for (std::int64_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) mixed.add(a.column[k], 0.75 * a.value[k]);
    mixed.end_row();
  }
  mixed.columns = a.columns;
  mixed.b = a.b;
  return mixed;
}

// Only a method that is not reproducible, or one that holds such a method, may refuse. The message names it.
bool is_rightly_refused(const Subject& subject, const Answer& answer) {
  if (answer.status == 0) {
    CHECK(subject.method->reproducible);
    return false;
  }
  CHECK_FAILED(answer, KEEL_UNSUPPORTED, "reproducible");
  CHECK_MESSAGE(std::ranges::any_of(keel::all_methods(),
                                    [&](const keel::Method& method) {
                                      return !method.reproducible &&
                                             contains(answer.message, keel::join("=", method.name, " "));
                                    }),
                answer.message);
  return true;
}

// On a model whose rows sum to at least `mass`, Gershgorin's discs put the spectrum of D^-1 A within 1 -+ mu, where
// mu = 1 - mass / max D. That bounds the steps of the Jacobi iteration, and of CG with the diagonal, to 1e-8.
struct JacobiBounds {
  double stationary, cg;

  JacobiBounds(const GridSystem& grid, double mass) {
    const double largest = *std::max_element(grid.coefficient.begin(), grid.coefficient.end()), mu = 1 - mass / largest;
    const double digits =
        std::log(1e-8 / (2 * std::sqrt(2 * largest / mass)));  // from the energy norm to the residual's
    stationary = digits / std::log(mu);
    cg = digits / std::log(mu / (1 + std::sqrt(1 - mu * mu)));
  }
};

}  // namespace

RANKS_CASE("every method solves however the rows are spread, and reports the true residual") {
  for_each_subject([](const Subject& subject) {
    for (const Split split : {Split::even, Split::ragged, Split::last}) {
      const auto caller = subject.caller(subject.model(), split);
      const Answer answer = caller->solve_with(subject.options);
      CHECK_SOLVED(answer);
      if (answer.status == 0) CHECK(std::abs(caller->get("residual") - answer.residual) < 1e-14);
    }
  });
}

RANKS_CASE("on a larger model no method is slower than Jacobi's, and every preconditioner saves steps") {
  constexpr int ny = 120;
  constexpr double mass = 0.3;
  for_each_subject([](const Subject& subject) {
    const GridSystem grid = subject.model(ny, mass);
    const auto caller = subject.caller(grid);
    const Answer answer = caller->solve_with(subject.options);
    CHECK_SOLVED(answer);
    const JacobiBounds bounds(grid, mass);
    CHECK(answer.iterations <= (subject.outer == "cg" ? bounds.cg : bounds.stationary));
    if (subject.outer.empty() || subject.method->name == "none") return;
    CHECK(answer.iterations < caller->solve_with("precond=none method=" + subject.outer).iterations);
  });
}

TEST_CASE("the preconditioners that are symmetric by their definitions are tested under CG") {
  const std::string symmetric = " none diagonal jacobi ic0 ip amg gmg cholesky ";
  for_each_subject([&](const Subject& subject) {
    const bool is_listed = contains(symmetric, keel::join(" ", subject.method->name, " "));
    if (is_listed && !subject.outer.empty()) CHECK(subject.outer == "cg");
  });
}

TEST_CASE("round a given preconditioner the automatic choice puts CG if that is symmetric, and otherwise GMRES") {
  for_each_subject([](const Subject& subject) {
    if (subject.outer.empty()) return;
    const auto caller = subject.caller(subject.model());
    CHECK_SOLVED(caller->solve_with(subject.automatic_options()));
    CHECK(std::string(keel_solver_describe(caller->solver)).starts_with("method=" + subject.outer + " "));
  });
}

RANKS_CASE("every method solves 5- and 9-point stencils, across cyclic edges and folds") {
  for_each_subject([](const Subject& subject) {
    if (!subject.takes_stencil()) return;
    for (const auto& [points, fold] : {std::pair(5, 'f'), std::pair(9, 't'), std::pair(9, '\0')}) {
      GridSystem grid(14, 9, points);
      grid.cyclic_x = true;
      grid.cyclic_y = fold == 0;
      grid.fold = fold;
      INFO(grid.points, " points, ", grid.options());
      Caller caller(problems::archipelago(grid, 0.3), fold == 't' ? Split::ragged : Split::even);
      CHECK_SOLVED(caller.solve_with(subject.options));
    }
  });
}

RANKS_CASE("every method solves systems with fewer rows than ranks") {
  for_each_subject([](const Subject& subject) {
    for (int n = 1; n <= 3 && subject.takes_any_csr(); ++n) {
      CHECK_SOLVED(Caller(problems::tridiagonal(n), Split::ragged).solve_with(subject.options));
    }
    if (subject.takes_any_csr()) CHECK(Caller(problems::tridiagonal(0)).solve_with(subject.options).status == 0);
  });
}

TEST_CASE("units and sign do not matter") {
  for_each_subject([](const Subject& subject) {
    const GridSystem grid = subject.model();
    const Answer plain = subject.caller(grid)->solve_with(subject.options);
    for (const auto& [a, b] : {std::pair(-1.0, 1.0), {1e-170, 1e-200}, {-3e160, 7e250}, {1e10, 1e-25}}) {
      Answer answer = subject.caller(scaled(grid, a, b))->solve_with(subject.options);
      CHECK_SOLVED(answer);
      for (double& x : answer.x) x *= a / b;
      CHECK(largest_difference(answer.x, plain.x) < 1e-6 * problems::norm(plain.x));
    }
  });
}

RANKS_CASE("the order of entries does not matter, and duplicates add up") {
  for_each_subject([](const Subject& subject) {
    if (subject.takes_csr())
      CHECK_SOLVED(Caller(reversed_with_duplicates(subject.model().to_csr())).solve_with(subject.options));
  });
}

RANKS_CASE("a zero right-hand side or an exact guess takes no iteration") {
  for_each_subject([](const Subject& subject) {
    const auto caller = subject.caller(subject.model());
    const Answer first = caller->solve_with(subject.options);
    const Answer again = caller->solve(first.x), zero = caller->solve(first.x, Values(first.x.size()));
    CHECK((again.status == 0 && again.iterations == 0 && again.x == first.x));
    CHECK((zero.status == 0 && zero.iterations == 0 && problems::norm(zero.x) == 0));
  });
}

RANKS_CASE("the iteration limit and an unreachable tolerance are reported") {
  for_each_subject([](const Subject& subject) {
    const auto caller = subject.caller(subject.model());
    const Answer cut_short = caller->solve_with(subject.options + " maxit=1 rtol=1e-30");
    CHECK_FAILED(cut_short, KEEL_ITERATION_LIMIT, "maxit=1");
    CHECK(cut_short.iterations == 1);
    if (size_of() > 1) return;
    const Answer too_exact = caller->solve_with(subject.options + " maxit=3000 rtol=1e-30");
    CHECK_MESSAGE((too_exact.status >= KEEL_ITERATION_LIMIT && too_exact.residual < 1e-10), toString(too_exact));
  });
}

RANKS_CASE("after an update every method solves the new system") {
  for_each_subject([](const Subject& subject) {
    const auto caller = subject.caller(subject.model(), Split::ragged);
    CHECK(caller->create(subject.options) == 0);
    for (const GridSystem& next : {subject.model(10, 0.31), subject.model(10, 20), scaled(subject.model(), -1e30, 1)}) {
      CHECK((subject.takes_csr() ? caller->update(next.to_csr()) : caller->update(next)) == 0);
      CHECK_SOLVED(caller->solve());
    }
  });
}

RANKS_CASE("a singular system is solved if it can be, and named incompatible if not") {
  for_each_subject([](const Subject& subject) {
    if (!subject.takes_stencil()) return;
    const auto caller = subject.caller(subject.model(10, 0));
    const Answer answer = caller->solve_with(subject.options + " maxit=2000");
    if (!subject.allowance.solves_singular) return check_truthful(answer, 1e-8);
    CHECK_SOLVED(answer);
    if (answer.status != 0) return;
    Values b = caller->system().b;
    b.back() += 1;
    CHECK_FAILED(caller->solve({}, b), KEEL_INCOMPATIBLE, "basin");
  });
}

RANKS_CASE("on a matrix that does not suit it, a method is right or says that it is not") {
  CsrSystem badly_scaled = problems::tridiagonal(50);
  for (std::int64_t i = 0; i < 50; ++i) {
    for (std::int64_t k = badly_scaled.row_start[i]; k < badly_scaled.row_start[i + 1]; ++k) {
      badly_scaled.value[k] *= std::pow(10.0, 16.0 * i / 49 - 8);
    }
  }
  const CsrSystem awkward[] = {badly_scaled,
                               problems::from_dense({{1, 0}, {0, -1}}),
                               problems::from_dense({{0, 1}, {1, 0}}),
                               problems::from_dense({{1, 2, 0}, {2, 1, 0}, {0, 0, 1}}),
                               problems::from_dense({{1, 2}, {2, 4}}),
                               problems::from_dense({{0, 0}, {0, 0}}),
                               problems::from_dense({{3, -2, 0, 2}, {-2, 3, -2, 0}, {0, -2, 3, -2}, {2, 0, -2, 3}})};
  const auto try_all = [&](const Subject& subject) {
    for (const CsrSystem& system : awkward)
      check_truthful(Caller(system).solve_with(subject.automatic_options() + " maxit=20"), 1e-8);
  };
  for_each_subject(try_all);
  for_each_particular_subject(try_all);
}

RANKS_CASE("reproducible=yes gives the bits of one rank, or is refused") {
  for_each_subject([](const Subject& subject) {
    const std::string options = subject.options + " reproducible=yes";
    const Answer spread = subject.caller(subject.model(), Split::ragged)->solve_with(options);
    if (is_rightly_refused(subject, spread) || size_of() == 1) return;
    CHECK_SAME_BITS(spread, subject.caller(subject.model(), Split::even, MPI_COMM_SELF)->solve_with(options));
    if (!subject.takes_stencil()) return;
    CHECK_SAME_BITS(Caller(subject.model()).solve_with(options),
                    Caller(subject.model(), Split::even, MPI_COMM_SELF).solve_with(options));
  });
}

TEST_CASE("threads change no more than the rounding, and with reproducible=yes nothing") {
  for_each_subject([](const Subject& subject) {
    const auto caller = subject.caller(subject.model(1500, 2));
    CHECK_SOLVED(caller->solve_with(subject.options + " threads=2"));
    const Answer one = caller->solve_with(subject.options + " reproducible=yes threads=1");
    if (is_rightly_refused(subject, one)) return;
    CHECK_SAME_BITS(one, caller->solve_with(subject.options + " reproducible=yes threads=2"));
  });
}

TEST_CASE("a preconditioner that claims to be symmetric and linear is") {
  for_each_subject([](const Subject& subject) {
    if (subject.outer.empty()) return;
    const auto caller = subject.caller(subject.model(6));
    const keel::QuietFloats quiet;
    const auto traits = keel::Config::inner_from(subject.inner_options).build(matrix_of(*caller))->traits();
    if (!traits.symmetric || !traits.linear) return;
    const std::vector<Values> m = dense_operator(*caller, subject.inner_options);
    CHECK(largest_difference(m, transposed(m)) < 1e-5 * m[0][0]);  // single precision is allowed
  });
}
