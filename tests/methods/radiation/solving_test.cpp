// Layouts, refusals, and the promises that the conformance suite checks for methods that take any matrix.

#include "drivers/problems/radiation.hpp"
#include "solvers/linear/automatic.hpp"
#include "tests/support/allocations.hpp"
#include "tests/support/internals.hpp"

using namespace support;
using problems::RadiationGrid;

namespace {

const std::string all_methods[] = {"method=gmres precond=radiation ", "method=gmres precond=block-triangular ",
                                   "method=gmres precond=relaxed-splitting "};

CsrSystem medium(const RadiationGrid& grid) { return problems::radiation_diffusion(grid, problems::regimes[1]); }

// The same system with one more stored entry.
CsrSystem with_entry(const CsrSystem& a, std::int64_t row, std::int64_t column, double value) {
  CsrSystem changed = a;
  changed.column.insert(changed.column.begin() + a.row_start[row], column);
  changed.value.insert(changed.value.begin() + a.row_start[row], value);
  for (std::int64_t i = row + 1; i <= a.rows(); ++i) ++changed.row_start[i];
  return changed;
}

}  // namespace

RANKS_CASE("neither the numbering nor the layout changes the iteration") {
  // With 3 or 4 fields on as many ranks, "blocks" gives each field a communicator of its own.
  RadiationGrid grid{.n = 12, .groups = size_of() == 3 ? 1 : 2};
  for (const std::string& method : all_methods) {
    const std::string options = method + "precond.groups=direct precond.matter=direct ";
    const std::string counted = keel::join(options, "precond.fields=", grid.fields(), " precond.numbering=");
    grid.runs = 1;
    const double steps = Caller(medium(grid), Split::even, MPI_COMM_SELF).solve_with(counted + "blocks").iterations;
    const auto check = [&](const Answer& answer) {
      CHECK_SOLVED(answer);
      CHECK(answer.iterations == steps);
    };
    for (const auto& [runs, numbering] : {std::pair(1, "blocks"), {size_of(), "rank-blocks"}, {144, "interleaved"}}) {
      grid.runs = runs;
      check(Caller(medium(grid)).solve_with(counted + numbering));
      for (const Split split : {Split::ragged, Split::last}) {
        Caller caller(medium(grid), split);
        CHECK(caller.attach("fields", {grid.labels()}) == 0);
        check(caller.solve_with(options));
      }
    }
  }
}

RANKS_CASE("with multigrid inside every regime is solved, and a solve allocates nothing") {
  for (const problems::Regime& regime : problems::regimes) {
    Caller caller(problems::radiation_diffusion({.n = 30, .groups = 3}, regime));
    for (const std::string& method : all_methods) {
      CHECK_SOLVED(caller.solve_with(method + "precond.fields=5 precond.numbering=blocks maxit=250"));
      const Values b = caller.local_part(caller.system().b);
      Values x(b.size());
      const auto before = allocations_made();
      const int status = keel_solver_solve(caller.solver, b.data(), x.data());
      const auto made = allocations_made() - before;
      CHECK((status == 0 && made == 0));
    }
  }
}

TEST_CASE("precond=radiation needs few steps with one multigrid cycle for each field, however strong the exchange") {
  for (const problems::Regime& regime : problems::regimes) {
    Caller caller(problems::radiation_diffusion({.n = 48, .groups = 6}, regime));
    CHECK_SOLVED(caller.solve_with(all_methods[0] + "precond.fields=8 precond.numbering=blocks maxit=29"));
  }
}

RANKS_CASE("inner iterations nest, and the outer one turns flexible") {
  Caller caller(medium({.n = 24, .groups = 3}));
  for (const std::string& method : all_methods) {
    CHECK_SOLVED(caller.solve_with(method +
                                   "precond.fields=5 precond.numbering=blocks precond.groups=cg precond.groups.maxit=3 "
                                   "precond.groups.precond=amg precond.matter=gmres precond.matter.precond=ilu0"));
  }
}

RANKS_CASE("updates, units and sign do not matter") {
  const RadiationGrid grid{.n = 24, .groups = 2, .runs = 5};
  for (const std::string& method : all_methods) {
    Caller caller(medium(grid), Split::ragged);
    CHECK(caller.attach("fields", {grid.labels()}) == 0);
    const Answer first = caller.solve_with(method);
    CHECK(caller.update(problems::radiation_diffusion(grid, problems::regimes[4])) == 0);
    CHECK_SOLVED(caller.solve());
    CsrSystem scaled = medium(grid);
    for (double& entry : scaled.value) entry *= -0x1p500;
    CHECK(caller.update(scaled) == 0);
    const Answer last = caller.solve();
    CHECK_SOLVED(last);
    CHECK(last.iterations == first.iterations);
  }
}

RANKS_CASE("reproducible=yes gives the same bits on any ranks and threads, and no trap is raised") {
  const CsrSystem system = medium({.n = 26, .groups = 4});
  for (const std::string& method : all_methods) {
    const std::string options = method + "precond.fields=6 precond.numbering=blocks reproducible=yes threads=";
    Caller alone(system, Split::even, MPI_COMM_SELF);
    const Answer expected = alone.solve_with(options + "1");
    CHECK_SOLVED(expected);
    CHECK(Caller(system, Split::ragged).solve_with(options + "2").x == expected.x);
  }
}

RANKS_CASE("a matrix without the structure is refused with the offending entry") {
  const CsrSystem good = medium({.n = 3, .groups = 2});
  for (const std::string& method : all_methods) {
    const std::string options = method + "precond.fields=4 precond.numbering=blocks";
    const auto solve_with_entry = [&](int row, int column, double value) {
      return Caller(with_entry(good, row, column, value)).solve_with(options);
    };
    CHECK_FAILED(solve_with_entry(10, 1, 0.5), KEEL_BAD_MATRIX,
                 "0.5 in row 10, column 1 joins group 2 in cell 2 to group 1 in cell 2");
    CHECK_FAILED(solve_with_entry(19, 35, -2), KEEL_BAD_MATRIX,
                 "-2 in row 19, column 35 joins the electrons in cell 2 to the ions in cell 9");
    CHECK_FAILED(solve_with_entry(35, 8, 1), KEEL_BAD_MATRIX, "row 35, column 8");
    CHECK_SOLVED(solve_with_entry(19, 35, 0));
    CHECK_FAILED(solve_with_entry(0, 0, -good.value[0]), KEEL_ZERO_PIVOT, "row 0");
  }
}

RANKS_CASE("fields that are missing or do not fit are refused") {
  const RadiationGrid grid{.n = 3, .groups = 2};
  const std::string& method = all_methods[0];
  Caller caller(medium(grid));
  CHECK_FAILED(caller.solve_with(method), KEEL_UNSUPPORTED, "precond.fields");
  CHECK_FAILED(caller.solve_with(method + "precond.fields=5 precond.numbering=blocks"), KEEL_BAD_MATRIX, "the 36 rows");
  CHECK_FAILED(caller.solve_with(method + "precond.fields=2 precond.numbering=blocks"), KEEL_BAD_MATRIX, "at least 3");
  const auto with_last_label = [&](double label) {
    Values labels = grid.labels();
    labels.back() = label;
    CHECK(caller.attach("fields", {labels}) == 0);
    return caller.solve_with(method);
  };
  CHECK_FAILED(with_last_label(3.5), KEEL_BAD_ARGUMENT, "3.5 in row 35");
  CHECK_FAILED(with_last_label(3), KEEL_BAD_MATRIX, "10 for the electrons");
  CHECK_FAILED(with_last_label(1e6), KEEL_TOO_LARGE, "limit");
  CHECK_SOLVED(with_last_label(4));
}

RANKS_CASE("a set-up that fails in one field's communicator gives every rank the status") {
  const RadiationGrid grid{.n = 3, .groups = 3};
  const std::string options = all_methods[2] + "precond.fields=5 precond.numbering=blocks ";
  Caller unsymmetric(with_entry(medium(grid), 19, 20, -5));
  CHECK_FAILED(unsymmetric.solve_with(options + "precond.groups=cholesky"), KEEL_UNSUPPORTED,
               "precond.groups=cholesky");

  Caller caller(medium(grid));
  const auto create = [&] {
    const int status = keel_solver_create(caller.matrix, options.c_str(), &caller.solver);
    keel_solver_free(&caller.solver);
    return status;
  };
  create();
  auto count = -allocations_made();
  create();
  count += allocations_made();
  const int victim = size_of() / 2;
  MPI_Bcast(&count, 1, MPI_INT64_T, victim, MPI_COMM_WORLD);
  const auto stride = std::getenv("KEEL_THOROUGH") != nullptr ? 1 : 1 + count / 40;
  for (std::int64_t point = 0; point < count; point += stride) {
    const auto alive = allocations_alive();
    if (rank_of() == victim) fail_allocation_after(point);
    const int status = create();
    fail_allocation_after(-1);
    const bool leaked = allocations_alive() != alive, agreed = same_on_all_ranks(status);
    CHECK_MESSAGE((agreed && !leaked && (status == KEEL_OUT_OF_MEMORY || status == 0)), "allocation ", point);
  }
}

RANKS_CASE("the automatic choice has a candidate only for known fields with this structure") {
  const RadiationGrid grid{.n = 4, .groups = 2};
  Caller fitting(medium(grid)), other(with_entry(medium(grid), 60, 1, 0.5));
  CHECK(keel::structured_candidates(matrix_of(fitting)).empty());
  for (Caller* caller : {&fitting, &other}) CHECK(caller->attach("fields", {grid.labels()}) == 0);
  CHECK(keel::structured_candidates(matrix_of(other)).empty());
  CHECK_SOLVED(fitting.solve_with(keel::structured_candidates(matrix_of(fitting)).at(0).options));
}
