#include "tests/support/dense.hpp"

using namespace general;

RANKS_CASE("ILUM and the red-black reduction are exact when nothing is dropped") {
  for (const Dense& a : {random_matrix(36, 1), to_dense(swirl(3)), to_dense(saddle_point(16))}) {
    for (const char* method :
         {"red-black reduced=lu", "ilum drop=0 levels=2 reduced=lu", "ilum drop=0 levels=100 reduced=lu"}) {
      CHECK_MESSAGE(largest_difference(operator_of(a, method, Split::ragged), inverse(a)) < 1e-10, method);
    }
  }
  const Dense a = random_matrix(36, 2);
  const double error = largest_difference(inverse(operator_of(a, "ilum drop=0.01 levels=1 reduced=lu")), a);
  CHECK((error > 1e-3 && error < 0.01 * 6));  // the diagonal is below 6
}
