// Bad arrays on one rank give every rank the same status, and a message that names the cause.
#include <cmath>

#include "tests/support/caller.hpp"

using namespace support;

namespace {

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
  CHECK_FAILED(stencil_call(0, 6, ""), KEEL_BAD_ARGUMENT, "5 or 9");
  CHECK_FAILED(stencil_call(0, 5, "cyclic=z"), KEEL_BAD_OPTION, "none, x, y, xy");
  CHECK_FAILED(stencil_call(0, 5, "periodic=x"), KEEL_BAD_OPTION, "cyclic, fold, halo");
  CHECK_FAILED(stencil_call(0, 5, "cyclic=xy fold=t"), KEEL_BAD_OPTION, "northern edge");
  if (size_of() > 1) CHECK_FAILED(stencil_call(0, 5, is_last_rank() ? "cyclic=x" : ""), KEEL_BAD_OPTION, "differ");

  GridSystem grid = problems::archipelago(GridSystem(8, 8));
  grid.at(7, 6, 1) = INFINITY;
  CHECK_FAILED(Caller(grid).solve_with(""), KEEL_NOT_FINITE, "west coefficient of cell (7, 6)");
}
