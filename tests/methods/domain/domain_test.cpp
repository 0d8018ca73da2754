#include <set>

#include "tests/support/dense.hpp"

using namespace general;

namespace {

Rows grown_rows(const Dense& a, int rank, int layers) {
  const int n = static_cast<int>(a.size());
  Rows rows = range(first_row(n, rank, size_of(), Split::even), first_row(n, rank + 1, size_of(), Split::even));
  for (int layer = 0; layer < layers; ++layer) {
    std::set<int> reached(rows.begin(), rows.end());
    for (const int i : rows) {
      for (int j = 0; j < n; ++j) reached.insert(a[i][j] != 0 ? j : i);
    }
    rows.assign(reached.begin(), reached.end());
  }
  return rows;
}

// R^T (R A R^T)^-1 R for one rank's subdomain.
Dense subdomain_inverse(const Dense& a, int rank, int layers) {
  const int n = static_cast<int>(a.size());
  const Rows rows = grown_rows(a, rank, layers);
  const Dense r = part(identity(n), rows, range(0, n));
  return product(product(transposed(r), inverse(part(a, rows, rows))), r);
}

}  // namespace

RANKS_CASE("additive and restricted Schwarz are the sums that define them, and block Jacobi without overlap") {
  constexpr int n = 48;
  const Dense a = random_matrix(n, 3, 1.5);
  for (const int overlap : {0, 1, 2}) {
    Dense additive(n, Values(n)), restricted = additive;
    for (int rank = 0; rank < size_of(); ++rank) {
      const Dense local = subdomain_inverse(a, rank, overlap);
      additive = plus(additive, 1, local);
      for (const int i : grown_rows(a, rank, 0)) restricted[i] = local[i];
    }
    const std::string method = keel::join("schwarz local=lu overlap=", overlap);
    CHECK(largest_difference(operator_of(a, method + " type=additive"), additive) < 1e-12);
    CHECK(largest_difference(operator_of(a, method), restricted) < 1e-12);
    if (overlap == 0) CHECK(largest_difference(restricted, inverse(rank_blocks(a))) < 1e-12);
  }
}

RANKS_CASE("multiplicative Schwarz is the product of its projections, in some order of the ranks") {
  constexpr int n = 24;
  for (const Dense& a : {to_dense(problems::tridiagonal(n)), random_matrix(n, 2, 1)}) {
    const Dense m = operator_of(a, "schwarz type=multiplicative local=lu");
    double closest = INFINITY;
    Rows order = range(0, size_of());
    do {
      Dense sweep(n, Values(n));
      for (const int rank : order) {
        sweep = plus(sweep, 1, product(subdomain_inverse(a, rank, 1), plus(identity(n), -1, product(a, sweep))));
      }
      closest = std::min(closest, largest_difference(m, sweep));
    } while (std::next_permutation(order.begin(), order.end()));
    CHECK(closest < 1e-11);
  }
}

RANKS_CASE("overlap, the multiplicative sweep and a coarse level each save steps") {
  Caller caller(problems::archipelago(GridSystem(40, 36), 1e-3), Split::ragged);
  const auto steps = [&](const std::string& options) {
    INFO(options);
    const Answer answer = caller.solve_with("precond=schwarz precond.blocks=12 precond.local=direct " + options);
    CHECK_SOLVED(answer);
    return answer.iterations;
  };
  const std::string gmres = "method=gmres restart=200 precond.type=";
  const double restricted = steps(gmres + "restricted");
  CHECK(steps(gmres + "restricted precond.overlap=0") > 1.2 * restricted);
  CHECK(steps(gmres + "multiplicative") < 0.8 * restricted);
  CHECK(steps(gmres + "restricted precond.coarse=direct") < restricted);
  CHECK(steps(gmres + "multiplicative precond.coarse=direct precond.aggregate=8") < 0.4 * restricted);
  CHECK(steps("method=cg precond.coarse=direct precond.aggregate=8") < 0.7 * steps("method=cg"));
  CHECK_FAILED(caller.solve_with("method=cg precond=schwarz precond.type=restricted"), KEEL_UNSUPPORTED, "symmetric");
}

TEST_CASE("threads share the subdomains without changing the preconditioner") {
  Caller caller(swirl(8));
  for (const std::string local : {"ilu0", "lu", "gmres"}) {
    const std::string options = "method=fgmres precond=schwarz precond.blocks=5 precond.local=" + local;
    const Answer one = caller.solve_with(options + " threads=1");
    CHECK_SOLVED(one);
    CHECK(one.x == caller.solve_with(options + " threads=2").x);
  }
  CHECK_SOLVED(Caller(problems::tridiagonal(3)).solve_with("method=gmres precond=schwarz precond.blocks=1000"));
}

RANKS_CASE("the interface method is exact with exact solvers, and its induced preconditioner is S^-1") {
  const Dense a = to_dense(swirl(4));
  for (const char* reduced :
       {"reduced.precond=none reduced.restart=64 reduced.rtol=1e-13", "reduced=user induced=lu"}) {
    CHECK(largest_difference(operator_of(a, keel::join("interface blocks=2 ", reduced)), inverse(a)) < 1e-11);
  }
}

RANKS_CASE("the induced preconditioner saves steps on the interface, and CG can run there") {
  Caller caller(swirl(10), Split::ragged);
  const auto reductions = [&](const std::string& options) {
    CHECK_SOLVED(caller.solve_with("method=interface blocks=2 reduced.rtol=1e-9 " + options));
    return caller.get("reductions");
  };
  CHECK(reductions("") < reductions("reduced.precond=none"));
  CHECK_SOLVED(Caller(problems::poisson_3d(7)).solve_with("method=interface blocks=3 reduced=cg reduced.precond=user"));
  CHECK_FAILED(caller.solve_with("method=interface reduced.precond=ilu0"), KEEL_UNSUPPORTED, "entries");
}

RANKS_CASE("CG on the red-black reduced system takes about half the steps") {
  Caller caller(problems::poisson_3d(12));
  CHECK_SOLVED(caller.solve_with("method=cg"));
  const double whole = caller.get("reductions");
  CHECK_SOLVED(caller.solve_with("method=red-black reduced=cg reduced.rtol=1e-9"));
  CHECK(caller.get("reductions") < 0.8 * whole);
}
