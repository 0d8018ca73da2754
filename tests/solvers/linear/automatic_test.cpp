#include "drivers/problems/free_surface.hpp"
#include "tests/support/caller.hpp"

using namespace support;

namespace {

GridSystem ocean(double tau = 7200) { return problems::free_surface(problems::read_etopo("etopo60"), tau); }

void check_choice(Caller& caller, const std::string& options, const std::string& expected) {
  CHECK_SOLVED(caller.solve_with(options));
  const std::string choice = keel_solver_describe(caller.solver);
  CHECK_MESSAGE((contains(choice, expected) && contains(choice, "because")), options, ": ", choice);
}

}  // namespace

RANKS_CASE("auto chooses from the form of the matrix and the number of solves, and says why") {
  Caller stencil(ocean()), csr(ocean().to_csr()), short_step(ocean(50)), cube(problems::poisson_3d(24));
  check_choice(stencil, "", "precond=gmg");
  check_choice(stencil, "solves=10000", "precond=cholesky");
  check_choice(stencil, "reproducible=yes", "precond=amg");
  check_choice(csr, "", "precond=amg");
  check_choice(csr, "solves=10000", "precond=cholesky");
  check_choice(short_step, "", "precond=jacobi");
  check_choice(cube, "solves=5", "precond=amg");
}

RANKS_CASE("auto falls back when a matrix that looks definite is not") {
  CsrSystem helmholtz = problems::poisson_3d(11);
  for (double& value : helmholtz.value) value -= value > 0 ? 0.5 : 0;
  Caller caller(helmholtz);
  check_choice(caller, "", "after an earlier choice failed");
}

RANKS_CASE("under reproducible=yes the choice does not depend on the ranks") {
  const CsrSystem a = ocean().to_csr();
  const std::string options = "reproducible=yes solves=3";
  CHECK_SAME_BITS(Caller(a).solve_with(options + " threads=2"),
                  Caller(a, Split::even, MPI_COMM_SELF).solve_with(options + " threads=1"));
}

TEST_CASE("an old factor leaves a fresh set-up its turn, even under a low limit or an incompatible b") {
  for (const std::string rebuild : {"auto", "never"}) {
    Caller caller(ocean());
    CHECK_SOLVED(caller.solve_with("solves=1000 maxit=20 rebuild=" + rebuild));
    CHECK(caller.update(ocean(200000)) == 0);
    CHECK_SOLVED(caller.solve());
  }
  GridSystem lid = problems::archipelago(GridSystem(30, 30), 0), uneven = lid;
  for (std::int64_t j = 0; j < 30; ++j) {
    const double weight = 50 * lid.at(14, j, 2);
    uneven.at(14, j, 2) += weight, uneven.at(15, j, 1) += weight, uneven.at(14, j, 0) -= weight,
        uneven.at(15, j, 0) -= weight;
  }
  Caller caller(lid);
  CHECK_SOLVED(caller.solve_with("method=direct"));
  CHECK(caller.update(uneven) == 0);
  Values b = caller.system().b;
  b.back() += 1e-3;
  const Answer answer = caller.solve({}, b);
  CHECK_FAILED(answer, KEEL_INCOMPATIBLE, "x solves for the rest");
  CHECK(answer.residual * problems::norm(b) < 1e-4);  // the 1e-3 spread over some 700 cells
}

TEST_CASE("a fallback does not outlast the matrix that needed it") {
  const CsrSystem easy = problems::poisson_3d(11);
  CsrSystem indefinite = easy;
  for (double& value : indefinite.value) value -= value > 0 ? 0.5 : 0;
  Caller caller(indefinite);
  CHECK_SOLVED(caller.solve_with("rebuild=always"));
  CHECK(caller.update(easy) == 0);
  CHECK_SOLVED(caller.solve());
  CHECK(contains(keel_solver_describe(caller.solver), "method=cg precond=amg"));
}
