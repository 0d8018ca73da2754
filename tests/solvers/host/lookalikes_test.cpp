// Matrices that resemble a disguise without being one, and disguises that could hide a fault.
#include <cmath>

#include "drivers/problems/disguises.hpp"
#include "tests/support/internals.hpp"

using namespace support;
using problems::Disguise;

namespace {

bool on_meridian(std::int64_t cell) { return cell % 30 == 20; }

Values rough_solution() {
  Values x(720);
  for (std::int64_t cell = 0; cell < std::ssize(x); ++cell) x[cell] = 2 + problems::scatter(8, cell);
  return x;
}

}  // namespace

RANKS_CASE("unknowns in other units are not taken for penalty rows") {
  for (const double ratio : {1e7, 1e-10}) {
    CsrSystem a = problems::archipelago(GridSystem(30, 24)).to_csr();
    const auto unit = [&](std::int64_t i) { return std::pow(ratio, i % (ratio > 1 ? 2 : 7)); };
    for (std::int64_t i = 0; i < a.rows(); ++i) {
      for (std::int64_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) a.value[k] *= unit(i) * unit(a.column[k]);
      a.b[i] *= unit(i);
    }
    for (const char* options : {"rtol=1e-12", "method=cg precond=cholesky rtol=1e-12"}) {
      const Answer answer = Caller(a).solve_with(options);
      CHECK_SOLVED(answer, 1e-12);
      CHECK(answer.iterations == 1);
    }
  }
}

RANKS_CASE("penalty rows do not deceive a named method, on a dominant diagonal or after an update") {
  for (const double mass : {2.0, 0.01}) {
    const GridSystem ocean = problems::archipelago(GridSystem(30, 24), mass);
    Caller caller(ocean);
    CHECK(caller.create("method=cg precond=ic0 rebuild=never") == 0);
    CHECK(caller.update(Disguise(ocean).fix_by_penalty(on_meridian, 1e30).with_solution(rough_solution())) == 0);
    CHECK(largest_difference(caller.solve().x, ocean.wet_values(rough_solution())) < 1e-5);
    CHECK(largest_difference(caller.solve_with("method=cg precond=jacobi").x, ocean.wet_values(rough_solution())) <
          1e-5);
  }
}

RANKS_CASE("penalty rows do not hide an incompatible basin") {
  CsrSystem a = problems::from_dense({{1e30, -1, 0, 0}, {-1, 2, 0, 0}, {0, 0, 1, -1}, {0, 0, -1, 1}});
  a.b = {1e30, 1, 1, -1};
  Caller caller(a);
  CHECK(largest_difference(caller.solve_with("method=cg").x, {1, 1, 0.5, -0.5}) < 1e-7);
  CHECK_FAILED(caller.solve({}, {1e30, 1, 1, 0}), KEEL_INCOMPATIBLE, "x solves for the rest");
}

TEST_CASE("a small negative shift is not taken for a rigid lid") {
  GridSystem grid = problems::archipelago(GridSystem(30, 24), -3e-7);
  grid.b.assign(grid.b.size(), 1);
  CHECK_SOLVED(Caller(grid).solve_with("method=direct rtol=1e-6"), 1e-6);
}
