#include "methods/deflation/subdomains.hpp"
#include "tests/support/samples.hpp"

using namespace general;

namespace {

std::int64_t coarse_size(const Caller& caller, const std::string& options) {
  return deflation_vectors(matrix_of(caller), keel::Config::inner_from("deflated-cg " + options)).columns.total();
}

}  // namespace

RANKS_CASE("subdomains are counted over all ranks, and those without sea drop out") {
  GridSystem grid = laplacian(12);
  for (int cell = 0; cell < 144; ++cell) grid.coefficient[cell] = cell % 12 < 4 && cell / 12 < 8 ? 0 : 4;
  const Caller stencil(grid, Split::ragged), csr(grid.to_csr());
  CHECK(coarse_size(stencil, "subdomains=squares count=9") == 7);
  CHECK(coarse_size(stencil, "width=4 height=2") == 14);
  CHECK(coarse_size(stencil, "subdomains=strips count=5") == 5);
  CHECK(coarse_size(csr, "subdomains=strips count=5") == 5);
  CHECK(coarse_size(csr, "count=28") == doctest::Approx(28).epsilon(0.3));
}

RANKS_CASE("deflation by the caller's vectors or labels") {
  Caller caller(laplacian(12), Split::ragged);
  CHECK_FAILED(caller.solve_with("method=deflated-cg subdomains=vectors"), KEEL_UNSUPPORTED, "\"deflation\"");
  const Answer squares = caller.solve_with("method=deflated-cg count=16 rtol=1e-12");
  Values labels(144);
  for (int cell = 0; cell < 144; ++cell)
    labels[cell] = 1000 * (cell / 36) + cell % 12 / 3;  // NOLINT(bugprone-integer-division)
  CHECK(caller.attach("subdomains", {labels}) == 0);
  CHECK(caller.solve_with("method=deflated-cg rtol=1e-12").iterations == squares.iterations);
  CHECK_SOLVED(caller.solve_with("method=deflated-cg coarse=cg coarse.rtol=0.1"));

  // With the answer among them nothing is left to iterate on. A repeated or zero vector does no harm.
  CHECK(caller.attach("deflation", {labels, squares.x, labels, Values(144)}) == 0);
  const Answer answer = caller.solve_with("method=deflated-cg");
  CHECK_SOLVED(answer);
  CHECK(answer.iterations == 0);
}
