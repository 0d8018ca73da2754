// Tiny systems on which sparse solvers are known to hang, trap, stall or claim too much.
#include <cmath>

#include "tests/methods/conformance/subjects.hpp"

using namespace conformance;
using namespace support;

namespace {

// The rows of a system that `owners` gives to this rank, counted from `base`.
keel_matrix* matrix_of_owned_rows(const CsrSystem& system, const std::vector<int>& owners, int base) {
  const auto [first, end] = std::equal_range(owners.begin(), owners.end(), rank_of());
  CsrSystem mine = system.part(first - owners.begin(), end - owners.begin());
  for (std::int64_t& start : mine.row_start) start += base;
  for (std::int64_t& column : mine.column) column += base;
  keel_matrix* matrix = nullptr;
  CHECK(keel_matrix_from_csr(MPI_COMM_WORLD, mine.rows(), mine.row_start.data(), mine.column.data(), mine.value.data(),
                             base, &matrix) == 0);
  return matrix;
}

// Solves T(3) x = 1 with traps on: for b = 0, then from zero, then from the answer. Returns all of x.
Values solve_under_traps(const std::string& options, const std::vector<int>& owners, int base) {
  const Values ones(std::count(owners.begin(), owners.end(), rank_of()), 1.0), zeros(ones.size());
  Values x(ones.size());
  keel_matrix* matrix = matrix_of_owned_rows(problems::tridiagonal(3), owners, base);
  keel_solver* solver = nullptr;
  int status = keel_solver_create(matrix, options.c_str(), &solver);
  for (const Values* b : {&zeros, &ones, &ones}) status |= keel_solver_solve(solver, b->data(), x.data());
  CHECK_MESSAGE(status == 0, keel_error_message());
  keel_solver_free(&solver);
  keel_matrix_free(&matrix);
  return gather(x);
}

// T(n) with both corners set to 1, and b = e_1 - e_n.
CsrSystem pure_neumann(int n) {
  CsrSystem system = problems::tridiagonal(n);
  system.value.front() = system.value.back() = 1;
  system.b.assign(n, 0);
  system.b.front() = 1;
  system.b.back() = -1;
  return system;
}

}  // namespace

RANKS_CASE("empty ranks before, between and after the others raise no trap, in either base") {
  const int middle = size_of() / 2, last = size_of() - 1;
  for_each_subject([&](const Subject& subject) {
    if (!subject.takes_any_csr()) return;
    for (const std::vector<int>& owners : {std::vector{middle, middle, middle}, std::vector{0, 0, last}}) {
      const Values x = solve_under_traps(subject.options, owners, 0);
      CHECK(largest_difference(x, Values{1.5, 2, 1.5}) < 1e-7);
      CHECK(x == solve_under_traps(subject.options, owners, 1));
    }
  });
}

RANKS_CASE("a pure Neumann chain is solved by every coarse solver, or its right-hand side is named incompatible") {
  Caller caller(pure_neumann(64));
  Values unbalanced(64);
  unbalanced.front() = 1;
  for (const std::string options :
       {"", "method=direct", "method=lu", "method=cg", "method=cg precond=ic0", "method=gmres precond=ilu0",
        "method=cg precond=amg", "method=cg precond=amg precond.coarse_size=1",
        "method=gmres precond=amg precond.coarsening=hmis precond.coarse=lu",
        "method=cg precond=schwarz precond.blocks=4 precond.coarse=direct"}) {
    INFO(options);
    CHECK_SOLVED(caller.solve_with(options));
    if (caller.solver != nullptr) CHECK_FAILED(caller.solve({}, unbalanced), KEEL_INCOMPATIBLE, "basin");
  }
}

RANKS_CASE("with rows scaled over sixteen decades, a tolerance of 1e-14 is claimed only if it is met") {
  CsrSystem system = problems::tridiagonal(50);
  Values known(50);
  for (int i = 0; i < 50; ++i) {
    const double scale = std::pow(10.0, 16.0 * i / 49 - 8);
    for (std::int64_t k = system.row_start[i]; k < system.row_start[i + 1]; ++k) system.value[k] *= scale;
    known[i] = std::cos(3 * i);
  }
  system.b = system.multiply(known);
  Caller caller(system);
  CHECK_SOLVED(caller.solve_with("rtol=1e-14"), 1.1e-14);  // the test's residual has its own rounding
  for_each_subject([&](const Subject& subject) {
    check_truthful(caller.solve_with(subject.automatic_options() + " rtol=1e-14 maxit=60"), 1.1e-14);
  });
}
