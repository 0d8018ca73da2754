// What distributed_csr.hpp says about the order within a row.
#include "tests/support/internals.hpp"

using namespace support;

namespace {

bool rows_ascend(const keel::DistributedCsr& a) {
  for (keel::Index i = 0; i < a.local.rows(); ++i) {
    for (keel::Index k = a.local.start[i] + 1; k < a.local.start[i + 1]; ++k) {
      if (a.global_column(a.local.column[k]) <= a.global_column(a.local.column[k - 1])) return false;
    }
  }
  return true;
}

}  // namespace

RANKS_CASE("rows ascend in the entries of a matrix, and in transposes and products of rows that do not") {
  GridSystem grid(8, 7, 9);
  grid.cyclic_x = true;
  grid.fold = 'f';
  grid = problems::archipelago(grid);
  for (const Split split : {Split::even, Split::ragged}) {
    CHECK(rows_ascend(*matrix_of(Caller(grid, split)).entries()));
    CHECK(rows_ascend(*matrix_of(Caller(grid.to_csr(), split)).entries()));
  }
  keel::DistributedCsr backwards = distribute(grid.to_csr());
  CHECK(rows_ascend(backwards));
  keel::Csr& rows = backwards.local;
  for (keel::Index i = 0; i < rows.rows(); ++i) {
    std::reverse(rows.column.begin() + rows.start[i], rows.column.begin() + rows.start[i + 1]);
  }
  CHECK(!rows_ascend(backwards));
  CHECK(rows_ascend(transpose(backwards)));
  CHECK(rows_ascend(multiply(backwards, backwards)));
}
