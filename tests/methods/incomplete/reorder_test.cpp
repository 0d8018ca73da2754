#include "tests/support/samples.hpp"

using namespace general;

RANKS_CASE("every reordering and scaling is undone exactly") {
  const Dense a = part(random_matrix(20, 8), shuffled(20, 8), range(0, 20));
  for (const char* order : {"rcm", "natural", "colour", "independent", "partition"}) {
    for (const char* rest : {"", " match=no", " scale=no"}) {
      CHECK(largest_difference(operator_of(a, keel::join("reorder solver=lu order=", order, rest), Split::ragged),
                               inverse(a)) < 1e-11);
    }
  }
}

RANKS_CASE("the matching lets ILU(0) solve shuffled equations, on any ranks") {
  const Dense a = part(wildly_scaled(to_dense(swirl(5)), 1, 2), shuffled(125, 2), range(0, 125));
  Caller caller(problems::from_dense(a));
  CHECK(caller.create("method=gmres precond=ilu0") == KEEL_ZERO_PIVOT);
  const Answer answer = caller.solve_with("method=gmres precond=reorder precond.solver=ilu0");
  CHECK_SOLVED(answer);
  CHECK(answer.iterations < 30);
  CHECK_SOLVED(Caller(saddle_point(60)).solve_with("method=gmres restart=90 precond=reorder"));
}

RANKS_CASE("partitioning and RCM turn a scrambled chain into one piece per rank") {
  Caller caller(problems::from_dense(scrambled(to_dense(problems::tridiagonal(200)))));
  const Answer answer = caller.solve_with("method=cg precond=reorder precond.order=partition precond.solver=ilu0");
  CHECK_SOLVED(answer);
  CHECK(answer.iterations <= 2 * size_of() - 1);  // each cut has rank two
}
