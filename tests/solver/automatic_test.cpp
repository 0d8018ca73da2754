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

TEST_CASE("auto gives up the factor when the matrix turns out to change at every step") {
  Caller caller(ocean());
  check_choice(caller, "solves=10000", "precond=cholesky");
  for (int step = 1; step <= 25; ++step) {
    CHECK(caller.update(ocean(7200 + 20 * step)) == 0);
    CHECK_SOLVED(caller.solve());
  }
  CHECK(contains(keel_solver_describe(caller.solver), "precond=gmg"));
  CHECK(caller.get("setups") <= 3);
}
