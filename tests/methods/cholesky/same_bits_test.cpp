// With reproducible=yes, against a run of the same program on one rank and one thread.
#include "tests/methods/cholesky/systems.hpp"

using namespace cholesky_tests;

namespace {

// The bare sweeps in double precision, from the copy in single, and from a factor that is single from the start.
std::vector<Values> all_sweeps(const Caller& caller, int threads) {
  const keel::SettingsScope scope({.threads = threads, .reproducible = true});
  const keel::OperatorPtr factor = factor_of(caller);
  return {swept(caller, *factor), swept(caller, factor->as_preconditioner()),
          swept(caller, *factor_of(caller, "precision=single"))};
}

template <class System>
void check_same_bits(const System& system) {
  const Caller alone(system, Split::even, MPI_COMM_SELF);
  const std::vector<Values> expected = all_sweeps(alone, 1);
  CHECK(alone.system().relative_residual(expected[0]) < 1e-11);
  CHECK(alone.system().relative_residual(expected[1]) < 1e-4);
  CHECK(expected[2] == expected[1]);
  CHECK(all_sweeps(Caller(system, Split::ragged), 2) == expected);
  if (size_of() > 1) CHECK(all_sweeps(Caller(system, Split::even), 1) == expected);
}

}  // namespace

RANKS_CASE("the same bits: the sweeps of stencils with folds, and of a rigid lid") {
  check_same_bits(globe(130, 90, 5, 'f'));
  check_same_bits(globe(70, 50, 9, 't'));
  check_same_bits(globe(70, 50, 5, 0, 0));
}

RANKS_CASE("the same bits: the sweeps of CSR, with fronts that teams share") {
  check_same_bits(shuffled(globe(70, 50).to_csr()));
  check_same_bits(problems::poisson_3d(17));
}

RANKS_CASE("the same bits: whole solves") {
  const GridSystem grid = globe(70, 50, 5, 'f');
  for (const std::string method : {"method=direct", "method=cg precond=cholesky precond.precision=single"}) {
    CHECK_SAME_BITS(Caller(grid, Split::ragged).solve_with(method + " reproducible=yes threads=2"),
                    Caller(grid, Split::even, MPI_COMM_SELF).solve_with(method + " reproducible=yes threads=1"));
  }
}

RANKS_CASE("the same bits: the forecast") {
  const keel::SettingsScope scope({.reproducible = true});
  const CsrSystem system = globe(90, 60).to_csr();
  const Caller spread(system, Split::ragged), alone(system, Split::even, MPI_COMM_SELF);
  const keel::cholesky::Cost one = keel::cholesky::estimate_cost(matrix_of(alone));
  const keel::cholesky::Cost other = keel::cholesky::estimate_cost(matrix_of(spread));
  CHECK(one.entries > 10.0 * system.rows());
  CHECK(std::tie(one.entries, one.flops, one.front) == std::tie(other.entries, other.flops, other.front));
}
