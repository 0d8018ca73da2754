#include "tests/support/dense.hpp"

using namespace general;

RANKS_CASE("LU inverts shuffled and badly scaled matrices, in either storage") {
  constexpr int n = 60;
  for (int seed = 1; seed <= 2; ++seed) {
    const Dense plain = part(random_matrix(n, seed), shuffled(n, seed), shuffled(n, seed + 9));
    Dense scaling = identity(n);
    for (int i = 0; i < n; ++i) scaling[i][i] = std::pow(10.0, 40 * uniform(seed, i, 1) - 20);
    for (const char* method : {"lu storage=band", "lu storage=sparse"}) {
      CHECK(largest_difference(product(operator_of(product(scaling, plain), method, Split::ragged), scaling),
                               inverse(plain)) < 1e-7);
      CHECK(largest_difference(operator_of(plain, method), inverse(plain)) < 1e-11);
    }
  }
}

RANKS_CASE("LU solves a singular system that is compatible, and not another") {
  for (const std::string storage : {"band", "sparse"}) {
    Caller caller(problems::from_dense({{1, 2, 0}, {2, 4, 0}, {1, 0, 3}}));
    CHECK(caller.create("method=lu storage=" + storage) == 0);
    CHECK_SOLVED(caller.solve({}, {1, 2, 5}));
    CHECK(caller.solve({}, {1, 1, 5}).status == KEEL_STAGNATED);
    CHECK_SOLVED(Caller(problems::archipelago(GridSystem(14, 11), 0)).solve_with("method=lu storage=" + storage));
  }
}

// Ones at random places leave empty rows and columns, and rows that depend on others, anywhere in the order.
RANKS_CASE("LU solves compatible systems of any rank") {
  for (const auto& shape : {std::pair(500, 500), std::pair(500, 3), std::pair(40, 40)}) {
    const int n = shape.first, reach = shape.second;  // INFO captures them, which Clang 14 cannot do with a binding
    for (int seed = 1; seed <= 3; ++seed) {
      CsrSystem a;
      a.columns = n;
      Values x(n);
      for (int i = 0; i < n; ++i) {
        for (int k = 0, count = static_cast<int>(7 * uniform(seed, i, 0)); k < count; ++k) {
          const int j = std::clamp(i, 0, n - reach) + static_cast<int>(reach * uniform(seed, i, k + 1));
          a.add(j, seed == 1 ? 1 : uniform(seed, i, k + 10) + 0.1);
        }
        a.end_row();
        x[i] = uniform(seed, i, 20);
      }
      a.b = a.multiply(x);
      INFO(n, " rows, reach ", reach, ", seed ", seed);
      for (const char* method : {"method=lu", "method=lu storage=sparse"}) CHECK_SOLVED(Caller(a).solve_with(method));
    }
  }
}

RANKS_CASE("LU refuses what does not fit, and turns to sparse storage where only that fits") {
  Caller cube(swirl(16));
  CHECK_FAILED(cube.solve_with("method=lu memory=1"), KEEL_TOO_LARGE, "MB");
  CHECK_FAILED(cube.solve_with("method=lu memory=4"), KEEL_TOO_LARGE, "memory");

  constexpr int n = 5000;
  CsrSystem arrow;
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < (i == 0 ? n : 1); ++j) arrow.add(j, 1 + j % 3);
    if (i > 0) arrow.add(i, -2);
    arrow.end_row();
  }
  arrow.columns = n;
  arrow.b.assign(n, 1);
  Caller caller(arrow);
  CHECK_FAILED(caller.solve_with("method=lu memory=10 storage=band"), KEEL_TOO_LARGE, "MB");
  CHECK_SOLVED(caller.solve_with("method=lu memory=10"));
}
