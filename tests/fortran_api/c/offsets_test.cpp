// Global row numbers past 2^31, without the memory for that many rows: the first rank's range begins at an offset.
#include "algebra/matrix/csr_matrix.hpp"
#include "methods/registry/iteration.hpp"
#include "solvers/linear/strategy.hpp"
#include "tests/support/internals.hpp"

using namespace keel;
using namespace support;

RANKS_CASE("products, transposes and solvers work on rows numbered past 2^31") {
  constexpr Global offset = (Global{1} << 33) + 5;
  const CsrSystem whole = problems::poisson_3d(9);
  std::vector<Global> starts;
  for (int rank = 0; rank <= size_of(); ++rank)
    starts.push_back(offset + first_row(whole.rows(), rank, size_of(), Split::ragged));
  const Partition rows(starts, rank_of());
  const CsrSystem mine = whole.part(rows.first() - offset, rows.first() - offset + rows.count());
  GlobalRows entries({mine.row_start.begin(), mine.row_start.end()}, {mine.column.begin(), mine.column.end()},
                     {mine.value.begin(), mine.value.end()});
  for (Global& column : entries.column) column += offset;
  CsrMatrix a(assemble(world(), rows, rows, entries));

  CsrMatrix square(multiply(transpose(*a.entries()), *a.entries()));
  Values y(a.rows());
  square.apply(mine.b, y);
  CHECK(gather(y) == whole.multiply(whole.multiply(whole.b)));

  for (const char* options :
       {"method=cg precond=ic0", "method=cg precond=ip", "method=cg precond=amg", "method=cg precond=cholesky",
        "method=gmres precond=schwarz", "method=gmres precond=ilu0", "method=sor"}) {
    CAPTURE(options);
    std::unique_ptr<Iteration> solver;
    a.comm().together([&] { solver = build_iteration(a, options); });
    Stopping stop(1e-9, 0, 500);
    CHECK(solver->solve(mine.b, y, stop).status == Status::ok);
    CHECK(whole.relative_residual(gather(y)) < 1e-8);
  }
}
