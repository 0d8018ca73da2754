// Bad input on one rank gives every rank the same status, which Caller checks, and a message that names the cause.
#include <cmath>
#include <cstdlib>

#include "tests/support/caller.hpp"

using namespace support;

namespace {

// The status of a raw call, checked to be the same on all ranks.
Answer outcome(int status) {
  CHECK(same_on_all_ranks(status));
  return {status, keel_error_message(), {}};
}

// Two rows of T(n) per rank, counted from `given` but declared as `base`; the last rank may spoil them.
Answer csr_call(
    int given, int base, const std::function<void(CsrSystem&)>& spoil = [](CsrSystem&) {}) {
  CsrSystem mine = problems::tridiagonal(2 * size_of()).part(2 * rank_of(), 2 * rank_of() + 2);
  for (std::int64_t& start : mine.row_start) start += base;
  for (std::int64_t& column : mine.column) column += given;
  if (is_last_rank()) spoil(mine);
  keel_matrix* matrix = nullptr;
  const int status = keel_matrix_from_csr(MPI_COMM_WORLD, 2, mine.row_start.data(), mine.column.data(),
                                          mine.value.data(), base, &matrix);
  CHECK((matrix != nullptr) == (status == 0));
  keel_matrix_free(&matrix);
  return outcome(status);
}

// A column of 2 x 3 cells per rank, which the last rank moves by `shift`.
Answer stencil_call(std::int64_t shift, int points, const char* options) {
  const std::int64_t global[2] = {2 * size_of(), 3}, count[2] = {2, 3};
  const std::int64_t first[2] = {2 * rank_of() + (is_last_rank() ? shift : 0), 0};
  keel_matrix* matrix = nullptr;
  const int status =
      keel_matrix_from_stencil(MPI_COMM_WORLD, global, first, count, points, Values(54, 1.0).data(), options, &matrix);
  keel_matrix_free(&matrix);
  return outcome(status);
}

Answer with_options(const std::string& options) { return Caller(problems::tridiagonal(9)).solve_with(options); }

}  // namespace

RANKS_CASE("bad CSR arrays are refused") {
  CHECK(csr_call(0, 0).status == 0);
  CHECK(csr_call(1, 1).status == 0);
  CHECK_FAILED(csr_call(1, 0), KEEL_BAD_MATRIX, "is the base right?");
  CHECK_FAILED(csr_call(0, 1), KEEL_BAD_MATRIX, "is the base right?");
  CHECK_FAILED(csr_call(2, 2), KEEL_BAD_ARGUMENT, "base is 2");
  CHECK_FAILED(csr_call(0, 0, [](CsrSystem& a) { a.column.back() = 1000; }), KEEL_BAD_MATRIX, "column 1000 in row");
  CHECK_FAILED(csr_call(0, 0, [](CsrSystem& a) { a.row_start[0] = 1; }), KEEL_BAD_MATRIX, "row_start begins with 1");
  CHECK_FAILED(csr_call(0, 0, [](CsrSystem& a) { a.row_start[2] = 1; }), KEEL_BAD_MATRIX, "row_start decreases");
  CHECK_FAILED(csr_call(0, 0, [](CsrSystem& a) { a.row_start[2] = 1LL << 40; }), KEEL_TOO_LARGE, "limit");
  CHECK_FAILED(csr_call(1, 1, [](CsrSystem& a) { a.value.back() = NAN; }), KEEL_NOT_FINITE,
               "NaN in row " + std::to_string(2 * size_of()));
}

RANKS_CASE("bad stencils are refused") {
  CHECK(stencil_call(0, 9, "Cyclic = X, fold=f").status == 0);
  if (size_of() > 1) CHECK_FAILED(stencil_call(-1, 5, ""), KEEL_BAD_MATRIX, "overlap at cell");
  CHECK_FAILED(stencil_call(1, 5, ""), KEEL_BAD_MATRIX, "outside the grid");
  CHECK_FAILED(stencil_call(0, 7, ""), KEEL_BAD_ARGUMENT, "5 or 9");
  CHECK_FAILED(stencil_call(0, 5, "cyclic=z"), KEEL_BAD_OPTION, "none, x, y, xy");
  CHECK_FAILED(stencil_call(0, 5, "periodic=x"), KEEL_BAD_OPTION, "cyclic, fold, halo");
  CHECK_FAILED(stencil_call(0, 5, "cyclic=xy fold=t"), KEEL_BAD_OPTION, "northern edge");
  if (size_of() > 1) CHECK_FAILED(stencil_call(0, 5, is_last_rank() ? "cyclic=x" : ""), KEEL_BAD_OPTION, "differ");

  GridSystem grid = problems::archipelago(GridSystem(8, 8));
  grid.at(7, 6, 1) = INFINITY;
  CHECK_FAILED(Caller(grid).solve_with(""), KEEL_NOT_FINITE, "west coefficient of cell (7, 6)");
}

RANKS_CASE("bad options list the valid choices") {
  CHECK_FAILED(with_options("method=cg tolerance=1e-3"), KEEL_BAD_OPTION, "rtol");
  CHECK_FAILED(with_options("method=gc"), KEEL_BAD_OPTION, "chebyshev");
  CHECK_FAILED(with_options("precond=ip precond.patern=full"), KEEL_BAD_OPTION, "precond.pattern");
  CHECK_FAILED(with_options("precond=ip precond.pattern=some"), KEEL_BAD_OPTION, "full, matrix");
  CHECK_FAILED(with_options("maxit=1d-8"), KEEL_BAD_OPTION, "whole number");
  CHECK_FAILED(with_options("rtol=-1"), KEEL_BAD_OPTION, "from 0 to 1");
  CHECK_FAILED(with_options("rtol=nan"), KEEL_BAD_OPTION, "rtol");
  CHECK_FAILED(with_options("rtol=1e-8x"), KEEL_BAD_OPTION, "1e-8x");
  CHECK_FAILED(with_options("cg"), KEEL_BAD_OPTION, "key=value");
  CHECK_FAILED(with_options(std::string(70000, ' ')), KEEL_TOO_LARGE, "65536");
  std::string deep, key = "precond";
  for (int depth = 0; depth < 20; ++depth, key += ".precond") deep.append(" ").append(key).append("=cg");
  CHECK_FAILED(with_options(deep), KEEL_TOO_LARGE, "nested");
  CHECK_FAILED(with_options(is_last_rank() ? "colour=red" : ""), KEEL_BAD_OPTION, "colour");
  if (size_of() > 1) CHECK_FAILED(with_options(is_last_rank() ? "rtol=1e-3" : ""), KEEL_BAD_OPTION, "differ");
  CHECK_SOLVED(with_options("  METHOD = CG,\tPrecond=IC0 RTOL=1.D-12 maxit=1e3 monitor=.false. "), 1e-12);
}

TEST_CASE("KEEL_OPTIONS overrides the host, and drops what was meant for the method it replaces") {
  const auto described = [](const char* environment, const char* host) {
    setenv("KEEL_OPTIONS", environment, 1);
    Caller caller(problems::tridiagonal(9));
    const int status = caller.create(host);
    unsetenv("KEEL_OPTIONS");
    return status == 0 ? keel_solver_describe(caller.solver) : caller.message();
  };
  CHECK(described("precond=jacobi", "method=cg precond=ip precond.pattern=matrix") == "method=cg precond=jacobi");
  CHECK(described("method=sor", "method=cg precond=ic0 rtol=0.1") == "method=sor rtol=0.1");
  CHECK(described("dump=a\"b'c", "method=cg precond=none") == "method=cg precond=none dump=a\"b'c");
  CHECK(contains(described("rtol=0.1", "method=cg precond.pattern=matrix"), "unknown option \"precond.pattern\""));
  CHECK(contains(described("rtoll=0.1", ""), "in KEEL_OPTIONS"));
}

RANKS_CASE("vectors that are not finite are refused, and a failed update loses nothing") {
  const CsrSystem t = problems::tridiagonal(9);
  Caller caller(t);
  CHECK(caller.create("") == 0);
  Values spoilt(9, 1.0);
  spoilt[8] = NAN;
  CHECK_FAILED(caller.solve({}, spoilt), KEEL_NOT_FINITE,
               "right-hand side b is not finite: it holds NaN or infinity in row 8");
  CHECK_FAILED(caller.solve(spoilt), KEEL_NOT_FINITE, "guess");
  CsrSystem next = t;
  next.value.front() = 5;
  next.value.back() = NAN;
  CHECK(caller.update(next) == KEEL_NOT_FINITE);
  CHECK_SOLVED(caller.solve());
  Values x(9);
  CHECK_FAILED(outcome(keel_solver_solve(caller.solver, is_last_rank() ? nullptr : x.data(), x.data())),
               KEEL_BAD_ARGUMENT, "null");
  CHECK_FAILED(outcome(keel_solver_solve(nullptr, x.data(), x.data())), KEEL_BAD_ARGUMENT, "never created");
  CHECK_FAILED(outcome(keel_solver_get(caller.solver, "iteration", x.data())), KEEL_BAD_ARGUMENT,
               "iterations, residual");
}

RANKS_CASE("CG's failures have distinct reasons") {
  CHECK_FAILED(Caller(problems::tridiagonal(100)).solve_with("method=cg maxit=2"), KEEL_ITERATION_LIMIT,
               "iteration limit");
  Caller indefinite(problems::from_dense({{1, 0}, {0, -1}}));
  for (const std::string method :
       {"cg", "cg precond=none", "cg precond=jacobi", "cg precond=ic0", "cg-single", "chebyshev"}) {
    CHECK_FAILED(indefinite.solve_with("method=" + method), KEEL_INDEFINITE_MATRIX, "indefinite");
  }
  CHECK_FAILED(Caller(problems::from_dense({{0, 1}, {1, 0}})).solve_with("method=cg precond=jacobi"), KEEL_ZERO_PIVOT,
               "row 0");
  CHECK_FAILED(Caller(problems::from_dense({{1, 9}, {0, 1}})).solve_with("method=cg maxit=3"), KEEL_ITERATION_LIMIT,
               "not symmetric");
  CHECK_FAILED(with_options("method=cg precond=sor precond.symmetric=no"), KEEL_UNSUPPORTED, "not symmetric");
}

TEST_CASE("a solution outside the range of double precision is not called solved") {
  for (const double size : {1e-200, 1e200}) {
    CsrSystem a = problems::from_dense({{size}});
    a.b = {1 / size};
    CHECK_FAILED(Caller(a).solve_with(""), KEEL_NOT_FINITE, "range");
  }
}
