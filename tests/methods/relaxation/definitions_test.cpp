// Each sweep against its definition, written with dense matrices. Their rates are checked in tests/methods/krylov.
#include "tests/support/samples.hpp"

using namespace general;

TEST_CASE("Gauss-Seidel inverts the lower triangle") {
  const Caller caller(islands());
  const Dense a = to_dense(caller.system());
  const Dense lower = tabulate(a.size(), [&](auto i, auto j) { return j <= i ? a[i][j] : 0; });
  CHECK(largest_difference(dense_operator(caller, "gauss-seidel symmetric=no"), inverse(lower)) < 1e-12);
}

RANKS_CASE("SOR sweeps red, then black") {
  const Caller caller(laplacian(5));
  const Dense a = to_dense(caller.system());
  const Dense m = tabulate(25, [&](auto i, auto j) {
    return i == j ? 4 / 1.5 : i % 2 == 1 && j % 2 == 0 ? a[i][j] : 0;
  });
  CHECK(largest_difference(dense_operator(caller, "sor omega=1.5 symmetric=no"), inverse(m)) < 1e-13);
}
