// The installed plug-in, as a PETSc program meets it.
#ifdef KEEL_HAVE_PETSC

#include "tests/fortran_api/petsc/program.hpp"
#include "tests/support/dense.hpp"

using namespace petsc_test;

namespace {

CsrSystem basin(double mass = 0.01) { return problems::archipelago(GridSystem(44, 36), mass).to_csr(); }

CsrSystem with_diagonal(CsrSystem a, const std::function<double(std::int64_t, double)>& entry) {
  for (std::int64_t i = 0; i < a.rows(); ++i) {
    for (auto k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
      if (a.column[k] == i) a.value[k] = entry(i, a.value[k]);
    }
  }
  return a;
}

void check_shows(const Answer& answer, const std::string& words) {
  CHECK_SOLVED(answer);
  CHECK_MESSAGE(contains(answer.message, words), words, " is not in ", answer.message);
}

const std::string preonly = "-ksp_type preonly ";

}  // namespace

RANKS_CASE("under preonly Keel is the whole solver, for each kind of PETSc matrix") {
  const Session session;
  for (const char* type : {"aij", "baij", "sbaij -mat_ignore_lower_triangular"}) {
    INFO(std::string(type));
    check_shows(Program(basin(), preonly + "-mat_type " + type).solve(), "as the solver: method=");
  }
  check_shows(Program(problems::tridiagonal(2), preonly + "-mat_type dense").solve(), "type: keel");
  const Answer exact = Program(general::swirl(), preonly + "-pc_keel_options \"precond=ilu0 rtol=1e-13\"").solve();
  CHECK_SOLVED(exact, 1e-13);
  check_shows(exact, "method=gmres precond=ilu0");
}

RANKS_CASE("under every kind of Krylov method one multigrid cycle saves most steps, and PETSc's residual is true") {
  const Session session;
  const double plain = Program(basin(), "-ksp_type cg -pc_type jacobi").solve().iterations;
  for (const std::string method :
       {"cg", "gmres", "fgmres", "bcgs", "bicg", "minres", "pipecg", "gmres -ksp_pc_side right"}) {
    INFO(method);
    const Answer answer = Program(basin(), "-ksp_rtol 1e-12 -ksp_type " + method).solve();
    check_shows(answer, "as a preconditioner: precond=amg");
    CHECK_SOLVED(answer, 1e-10);
    CHECK(answer.iterations < plain / 4);
  }
}

RANKS_CASE("a method that is named is applied once, in the units of the matrix") {
  const Session session;
  CsrSystem a = basin();
  for (double& value : a.value) value *= -3e20;
  const Answer theirs = Program(a, "-ksp_type gmres -pc_type bjacobi -sub_pc_type ilu").solve();
  const Answer ours = Program(a, "-ksp_type gmres -pc_keel_options precond=ilu0").solve();
  check_shows(ours, "precond=ilu0");
  CHECK(std::abs(ours.iterations - theirs.iterations) <= 1);
  const Answer exact = Program(a, "-ksp_type richardson -pc_keel_options method=direct").solve();
  CHECK_SOLVED(exact);
  CHECK(exact.iterations == 1);
  CHECK_SOLVED(Program(a, "-ksp_type fgmres -pc_keel_options \"method=cg maxit=9\"").solve());
}

RANKS_CASE("without options a Krylov method gets a preconditioner that suits the matrix") {
  const Session session;
  check_shows(Program(general::swirl(5), "").solve(), "precond=direct");
  check_shows(Program(general::swirl(11), "").solve(), "precond=amg");
  check_shows(Program(general::saddle_point(700), "-ksp_pc_side right", MPI_COMM_SELF).solve(), "precond=ilu0");
  const CsrSystem hollow = with_diagonal(problems::tridiagonal(1200), [](std::int64_t, double) { return 0; });
  check_shows(Program(hollow, "").solve(), "precond=lu");
}

RANKS_CASE("the transposed system is solved, also after a change") {
  const Session session;
  for (const std::string& method : {preonly, std::string("-ksp_type gmres ")}) {
    CsrSystem a = general::swirl(5);
    Program program(a, method);
    for (int step = 0; step < 2; ++step) {
      const Answer answer = program.solve(KSPSolveTranspose);
      const CsrSystem turned = problems::from_dense(transposed(to_dense(a)));
      CHECK(answer.status == 0);
      CHECK(largest_difference(turned.multiply(answer.x), a.b) < 1e-7 * problems::norm(a.b));
      a = with_diagonal(a, [](std::int64_t, double d) { return 2 * d; });
      program.assemble(a);
    }
  }
}

RANKS_CASE("new values keep the set-up while it serves, and a new pattern is followed") {
  const Session session;
  for (const std::string& method : {preonly, std::string("-ksp_type cg ")}) {
    INFO(method);
    Program program(basin(), method + "-pc_keel_options precond=amg");
    check_shows(program.solve(), "set-ups: 1\n");
    for (const double mass : {0.0101, 0.0102}) {
      program.assemble(basin(mass));
      check_shows(program.solve(), "set-ups: 1\n");
    }
    program.assemble(with_diagonal(basin(), [](std::int64_t i, double d) { return i % 3 == 0 ? 1e4 * d : d; }));
    CHECK_SOLVED(program.solve());
    const Answer renewed = program.solve();
    CHECK_SOLVED(renewed);
    CHECK(!contains(renewed.message, "set-ups: 1\n"));
    program.assemble(problems::archipelago(GridSystem(44, 36, 9), 0.01).to_csr());
    CHECK_SOLVED(program.solve());
  }
}

TEST_CASE("an old cycle is replaced once it has cost as many steps as a new one") {
  const Session session;
  const auto shifted = [](double shift) {
    return with_diagonal(problems::poisson_3d(14), [=](std::int64_t, double d) { return d + shift; });
  };
  const double fresh = Program(shifted(-0.1), "-ksp_type cg").solve().iterations;
  Program program(shifted(0.6), "-ksp_type cg");
  CHECK_SOLVED(program.solve());
  program.assemble(shifted(-0.1));
  Answer answer = program.solve();
  CHECK(answer.iterations > fresh);
  for (int step = 0; step < 20; ++step) answer = program.solve();
  check_shows(answer, "set-ups: 2\n");
  CHECK(answer.iterations == fresh);
}

RANKS_CASE("the answer does not depend on the ranks, and under reproducible=yes its bits do not") {
  const Session session;
  const Answer alone = Program(basin(), "-ksp_type cg", MPI_COMM_SELF).solve();
  CHECK(largest_difference(Program(basin(), "-ksp_type cg").solve().x, alone.x) < 1e-7);
  const std::string options = preonly + "-pc_keel_options reproducible=yes";
  CHECK_SAME_BITS(Program(basin(), options).solve(), Program(basin(), options, MPI_COMM_SELF).solve());
}

RANKS_CASE("Keel serves within PETSc's own preconditioners, and on a singular system") {
  const Session session;
  check_shows(Program(basin(), "-pc_type asm -sub_pc_type keel -sub_pc_keel_options method=direct").solve(), "keel");
  CHECK_SOLVED(Program(basin(0), preonly).solve());
  CHECK_SOLVED(Program(basin(0), "-ksp_type cg -ksp_norm_type unpreconditioned").solve());
}

RANKS_CASE("a failure of the numbers is a reason that names its cause, and the next solve is sound") {
  const Session session;
  Program cut_short(basin(), preonly + "-pc_keel_options \"method=cg maxit=2\"");
  CHECK_FAILED(cut_short.solve(), KSP_DIVERGED_PC_FAILED, "maxit=2");

  CsrSystem unbalanced = basin(0);
  unbalanced.b.back() += 1;
  Program lid(unbalanced, preonly);
  CHECK_FAILED(lid.solve(), KSP_DIVERGED_PC_FAILED, "incompatible");
  CHECK(lid.failed_reason() == PC_INCONSISTENT_RHS);

  for (const std::string& method : {preonly, std::string("-ksp_type gmres ")}) {
    INFO(method);
    const auto spoilt = [](double last) {
      return with_diagonal(problems::tridiagonal(30), [=](std::int64_t i, double d) { return i == 29 ? last : d; });
    };
    Program program(spoilt(0), method + "-pc_keel_options precond=jacobi");
    CHECK_FAILED(program.solve(), KSP_DIVERGED_PC_FAILED, "row 29");
    CHECK(program.failed_reason() == PC_FACTOR_NUMERIC_ZEROPIVOT);
    program.assemble(spoilt(2));
    CHECK_SOLVED(program.solve());
    program.assemble(spoilt(NAN));
    CHECK_FAILED(program.solve(), KSP_DIVERGED_PC_FAILED, "NaN in row 29");
    program.assemble(spoilt(3));
    CHECK_SOLVED(program.solve());
  }
}

RANKS_CASE("a mistake in the options is an error with Keel's message, and so is a failure if the user asks") {
  Session session;
  const auto check_error = [&](const std::string& options, int code, const std::string& words) {
    CHECK(Program(basin(), options).solve().status == code);
    CHECK_MESSAGE(contains(session.error, words), session.error);
  };
  check_error(preonly + "-pc_keel_options rtoll=1", PETSC_ERR_ARG_WRONG, "rtoll");
  check_error("-pc_keel_options precond=amgg", PETSC_ERR_ARG_WRONG, "amgg");
  check_error("-pc_keel_options rtol=1e-3", PETSC_ERR_ARG_WRONG, "has no effect");
  check_error("-pc_keel_options method=cg", PETSC_ERR_ARG_WRONG, "varies from step to step");
  check_error(preonly + "-ksp_error_if_not_converged -pc_keel_options \"method=cg maxit=2\"", PETSC_ERR_NOT_CONVERGED,
              "maxit=2");

  Program program(problems::tridiagonal(9), "");
  PetscInt rows = 0;
  Mat shell = nullptr;
  PETSC_OK(MatGetLocalSize(program.a, &rows, nullptr));
  PETSC_OK(MatCreateShell(MPI_COMM_WORLD, rows, rows, 9, 9, nullptr, &shell));
  PETSC_OK(KSPSetOperators(program.ksp, program.a, shell));
  CHECK(program.solve().status == PETSC_ERR_SUP);
  CHECK(contains(session.error, "matrix-free"));
  PETSC_OK(MatDestroy(&shell));
}

#else

#include "tests/support/ranks.hpp"

RANKS_CASE("the plug-in needs PETSc" * doctest::skip()) {}

#endif
