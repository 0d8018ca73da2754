// Matrices that change: which set-up is kept, and for how long.
#include "drivers/problems/free_surface.hpp"
#include "tests/solvers/linear/moved.hpp"

using namespace support;

namespace {

bool uses(const Caller& caller, const char* words) { return contains(keel_solver_describe(caller.solver), words); }

GridSystem with_mass_times(GridSystem grid, double factor, double mass = 0.05) {
  for (std::int64_t cell = 0; cell < grid.cells(); ++cell)
    grid.at(cell, 0) += grid.is_wet(cell) ? (factor - 1) * mass : 0;
  return grid;
}

}  // namespace

RANKS_CASE("one factor serves a moving sea level in three steps a solve, from a stencil and from CSR") {
  const problems::Relief relief = problems::read_etopo("etopo60");
  const GridSystem rest = problems::free_surface(relief, 7200);
  Caller stencil(rest), csr(rest.to_csr());
  CHECK(stencil.create("solves=10000") == 0);
  CHECK(csr.create("solves=10000") == 0);
  for (const int step : {1, 2, 9}) {
    const GridSystem now = problems::moving_depths(relief, step);
    CHECK((stencil.update(now) == 0 && csr.update(now.to_csr()) == 0));
    for (Caller* caller : {&stencil, &csr}) {
      const Answer answer = caller->solve(now.wet_values(problems::travelling_waves(relief, step - 1)));
      CHECK_SOLVED(answer);
      CHECK((answer.iterations <= 3 && caller->get("setups") == 1));
    }
  }
}

TEST_CASE("a factor is not renewed for steps that a new one would take too") {
  const GridSystem rest = problems::archipelago(GridSystem(50, 40));
  Caller caller(rest);
  CHECK_SOLVED(caller.solve_with("solves=10000"));
  for (int step = 1; step <= 60; ++step) {
    CHECK(caller.update(moved(rest, step, 0.01)) == 0);
    CHECK_SOLVED(caller.solve());
  }
  CHECK((uses(caller, "precond=cholesky") && caller.get("setups") == 1));
}

RANKS_CASE("a first time step of half the length costs one set-up and no slow solve") {
  const GridSystem usual = problems::archipelago(GridSystem(50, 40));
  for (const bool mass_carries_the_step : {true, false}) {  // NEMO puts it into the couplings
    GridSystem first = with_mass_times(usual, 4);
    for (double& value : first.coefficient) value /= mass_carries_the_step ? 1 : 4;
    Caller caller(first);
    CHECK_SOLVED(caller.solve_with("solves=10000"));
    CHECK(caller.update(usual) == 0);
    const Answer answer = caller.solve();
    CHECK_SOLVED(answer);
    CHECK((answer.iterations == 1 && caller.get("setups") == 2));
  }
}

TEST_CASE("auto gives up the factor while the coast moves, and takes it up again when it rests") {
  GridSystem flat = problems::archipelago(GridSystem(110, 100));
  Caller caller(flat);
  CHECK_SOLVED(caller.solve_with("solves=10000"));
  CHECK(uses(caller, "precond=cholesky"));
  for (int step = 0; step < 5; ++step) {
    for (std::int64_t j = 0; j < flat.ny; ++j) flat.at(step, j, 0) = 0;
    CHECK(caller.update(flat) == 0);
    CHECK_SOLVED(caller.solve());
  }
  CHECK(uses(caller, "precond=gmg"));
  const Values x = caller.solve().x;
  for (int step = 0; step < 55; ++step) caller.solve(x);
  CHECK_SOLVED(caller.solve());
  CHECK(uses(caller, "precond=cholesky"));
}

TEST_CASE("auto gives up the factor when every matrix is far from the last") {
  const GridSystem rest = problems::archipelago(GridSystem(110, 100));
  Caller caller(rest);
  CHECK_SOLVED(caller.solve_with("solves=10000"));
  for (int step = 1; step <= 5; ++step) {
    CHECK(caller.update(with_mass_times(rest, step % 2 == 0 ? 1 : 3)) == 0);
    CHECK_SOLVED(caller.solve());
  }
  CHECK(uses(caller, "precond=gmg"));
}

RANKS_CASE("a host that stops at maxit in every step pays for no set-up, and keeps what was gained") {
  const GridSystem rest = problems::archipelago(GridSystem(60, 50), 1e-4);
  Caller caller(rest), fresh(rest);
  CHECK(caller.solve_with("maxit=4 rtol=1e-13").status == KEEL_ITERATION_LIMIT);
  for (int step = 1; step <= 4; ++step) {
    CHECK((caller.update(moved(rest, step)) == 0 && fresh.update(moved(rest, step)) == 0));
    const Answer answer = caller.solve();
    CHECK_FAILED(answer, KEEL_ITERATION_LIMIT, "maxit=4");
    CHECK(answer.residual < 3 * fresh.solve_with("maxit=4 rtol=1e-13").residual);
    CHECK(caller.get("residual") == doctest::Approx(answer.residual).epsilon(1e-6).scale(0));
  }
  CHECK(caller.get("setups") == 1);
}

RANKS_CASE("CSR values in any order, with duplicates, arrive in the product and in a new set-up") {
  const GridSystem rest = problems::archipelago(GridSystem(23, 17, 9));
  for (const bool with_duplicates : {false, true}) {
    const auto scrambled = [&](const CsrSystem& a) {
      CsrSystem given;
      given.columns = a.columns;
      given.b = a.b;
      for (std::int64_t i = 0; i < a.rows(); ++i) {
        for (std::int64_t k = a.row_start[i + 1] - 1; k >= a.row_start[i]; --k) {
          const int parts = with_duplicates && k % 3 == 0 ? 2 : 1;
          for (int part = 0; part < parts; ++part) given.add(a.column[k], a.value[k] / parts);
        }
        given.end_row();
      }
      return given;
    };
    Caller caller(scrambled(rest.to_csr()), Split::ragged);
    CHECK_SOLVED(caller.solve_with("method=direct rebuild=always"));
    CHECK(caller.update(scrambled(moved(rest, 1, 0.5).to_csr())) == 0);
    const Answer answer = caller.solve();
    CHECK_SOLVED(answer, 1e-13);
    CHECK(answer.iterations == 1);
  }
}
