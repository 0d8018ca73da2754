#include "algebra/graph/colouring.hpp"

#include "tests/support/samples.hpp"

using namespace general;

RANKS_CASE("colours differ across every entry") {
  GridSystem odd_circle(9, 7);
  odd_circle.cyclic_x = true;
  const Caller circle(problems::archipelago(odd_circle)), general(islands().to_csr(), Split::ragged),
      cube(problems::poisson_3d(5));
  for (const Caller* caller : {&circle, &general, &cube}) {
    keel::Matrix& a = matrix_of(*caller);
    const keel::Colouring colouring = colour_rows(a, *a.entries());
    const Values colour = gather({colouring.colour.begin(), colouring.colour.end()});
    const Dense entries = to_dense(*a.entries());
    const Dense clashes =
        tabulate(colour.size(), [&](auto i, auto j) { return i != j && colour[i] == colour[j] ? entries[i][j] : 0; });
    CHECK(clashes == Dense(colour.size(), Values(colour.size())));
    if (caller == &cube && size_of() <= 2) CHECK(colouring.count == 2);
  }
}
