#include <malloc.h>
#include <sys/resource.h>

#include <cstdlib>

#include "tests/support/allocations.hpp"
#include "tests/support/caller.hpp"

using namespace support;

namespace {

// MPI hands out the lowest free handle, so this rises with each communicator that was not freed.
int next_communicator_handle() {
  MPI_Comm probe = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &probe);
  const int handle = MPI_Comm_c2f(probe);
  MPI_Comm_free(&probe);
  return handle;
}

// Repeats the work, and checks that memory (MPI's too) and communicators stay as they were after a warm-up.
void check_flat(int repeats, const std::function<int()>& work) {
  int status = 0;
  for (int k = 0; k < 20; ++k) status |= work();
  const int handle = next_communicator_handle();
  const auto alive = allocations_alive();
  const auto heap = static_cast<double>(mallinfo2().uordblks);
  for (int k = 0; k < repeats; ++k) status |= work();
  const auto leaked = allocations_alive() - alive;
  CHECK(static_cast<double>(mallinfo2().uordblks) - heap < 3e5);
  CHECK(leaked == 0);
  CHECK(next_communicator_handle() == handle);
  CHECK(status == 0);
}

}  // namespace

RANKS_CASE("100,000 solves and as many create-and-free cycles leave memory and communicators flat") {
  const bool in_full = size_of() == 1 || std::getenv("KEEL_THOROUGH") != nullptr;
  const CsrSystem mine = problems::tridiagonal(3 * size_of()).part(3 * rank_of(), 3 * rank_of() + 3);
  keel_matrix* matrix = nullptr;
  keel_solver* solver = nullptr;
  const auto create = [&] {
    const int status = keel_matrix_from_csr(MPI_COMM_WORLD, 3, mine.row_start.data(), mine.column.data(),
                                            mine.value.data(), 0, &matrix);
    return status | keel_solver_create(matrix, "method=cg", &solver);
  };
  const auto solve = [&] {
    double x[3] = {};
    return keel_solver_solve(solver, mine.b.data(), x);
  };
  CHECK(create() == 0);
  check_flat(in_full ? 100000 : 300, solve);
  check_flat(in_full ? 100000 : 30, [&] {
    keel_matrix_free(&matrix);
    keel_solver_free(&solver);
    return create();
  });
  keel_solver_free(&solver);
  keel_matrix_free(&matrix);
}

RANKS_CASE("solvers on different communicators work side by side") {
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank_of() % 2, 0, &half);
  Caller everyone(problems::archipelago(GridSystem(40, 40))),
      some(problems::poisson_3d(9 + 3 * (rank_of() % 2)), Split::even, half);
  CHECK(everyone.create("method=cg precond=gmg") == 0);
  CHECK(some.create("method=cg precond=amg") == 0);
  // A receive of the host's that is still open must not catch any of Keel's messages.
  int token = -1;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(&token, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);
  for (int turn = 0; turn < 2; ++turn) {
    CHECK_SOLVED(some.solve());
    CHECK_SOLVED(everyone.solve());
  }
  const int rank = rank_of();
  MPI_Send(&rank, 1, MPI_INT, rank, 0, MPI_COMM_WORLD);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  CHECK(token == rank);
  MPI_Comm_free(&half);
}

RANKS_CASE("an allocation that fails while a matrix is made or updated gives every rank a status") {
  if (size_of() > 2) return;
  const GridSystem grid = problems::archipelago(GridSystem(12, 10));
  GridSystem flooded = grid;
  flooded.at(1, 1, 0) = 3;
  const problems::Tile tile = grid.tile(rank_of(), 1, size_of());
  const Values before = grid.cut(grid.coefficient, tile), after = grid.cut(flooded.coefficient, tile);
  const CsrSystem mine = problems::tridiagonal(3 * size_of()).part(3 * rank_of(), 3 * rank_of() + 3);
  const std::int64_t global[2] = {12, 10};
  const auto life = [&] {
    keel_matrix *stencil = nullptr, *csr = nullptr;
    int status = keel_matrix_from_stencil(MPI_COMM_WORLD, global, tile.first.data(), tile.count.data(), 5,
                                          before.data(), "", &stencil);
    if (status == 0) status = keel_matrix_update(stencil, after.data());
    if (status == 0)
      status = keel_matrix_from_csr(MPI_COMM_WORLD, 3, mine.row_start.data(), mine.column.data(), mine.value.data(), 0,
                                    &csr);
    keel_matrix_free(&stencil);
    keel_matrix_free(&csr);
    return status;
  };
  life();
  int point = 0;
  for (int status = KEEL_OUT_OF_MEMORY; status == KEEL_OUT_OF_MEMORY; ++point) {
    const auto alive = allocations_alive();
    if (is_last_rank()) fail_allocation_after(point);
    status = life();
    fail_allocation_after(-1);
    const auto leaked = allocations_alive() - alive;
    CHECK((same_on_all_ranks(status) && leaked == 0 && (status == 0 || status == KEEL_OUT_OF_MEMORY)));
  }
  CHECK(point > 30);
}

TEST_CASE("sizes past the limits are refused before anything is allocated for them") {
  keel_matrix* matrix = nullptr;
  const std::int64_t start[1] = {0}, side[2] = {1 << 30, 1 << 30}, origin[2] = {0, 0};
  const double value = 1;
  rusage before{}, after{};
  getrusage(RUSAGE_SELF, &before);
  CHECK(keel_matrix_from_csr(MPI_COMM_WORLD, 1LL << 31, start, start, &value, 0, &matrix) == KEEL_TOO_LARGE);
  CHECK(keel_matrix_from_stencil(MPI_COMM_WORLD, side, origin, side, 5, &value, "", &matrix) == KEEL_TOO_LARGE);
  CHECK(keel_matrix_from_band(MPI_COMM_WORLD, 1LL << 31, 1, 1, &value, &matrix) == KEEL_TOO_LARGE);
  getrusage(RUSAGE_SELF, &after);
  CHECK(after.ru_maxrss - before.ru_maxrss < 10000);  // kB
}

RANKS_CASE("a tile far out on a grid of 2^62 cells is solved") {
  const GridSystem grid = problems::archipelago(GridSystem(40, 36));
  const problems::Tile tile = grid.tile(rank_of(), 1, size_of());
  const std::int64_t side = 1LL << 31, global[2] = {side, side}, first[2] = {side - 40, side - 36 + tile.first[1]};
  keel_matrix* matrix = nullptr;
  CHECK(keel_matrix_from_stencil(MPI_COMM_WORLD, global, first, tile.count.data(), 5,
                                 grid.cut(grid.coefficient, tile).data(), "", &matrix) == 0);
  for (const char* options :
       {"", "method=direct", "method=deflated-cg precond=ip", "method=cg precond=gmg", "method=cg precond=amg"}) {
    CAPTURE(options);
    keel_solver* solver = nullptr;
    const Values b = grid.cut(grid.b, tile);
    Values x(b.size());
    CHECK(keel_solver_create(matrix, options, &solver) == 0);
    CHECK(keel_solver_solve(solver, b.data(), x.data()) == 0);
    CHECK(grid.to_csr().relative_residual(grid.wet_values(gather(x))) <= 1e-8);
    keel_solver_free(&solver);
  }
  keel_matrix_free(&matrix);
}
