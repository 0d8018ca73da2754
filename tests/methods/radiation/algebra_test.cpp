// The generator and the preconditioners against their definitions, and against counts from a separate implementation.
#include <cmath>
#include <numeric>

#include "drivers/problems/radiation.hpp"
#include "tests/support/internals.hpp"

using namespace support;
using problems::RadiationGrid;
using problems::regimes;

namespace {

using Dense = std::vector<Values>;

const bool thorough = std::getenv("KEEL_THOROUGH") != nullptr;
const std::string exact_solvers = " groups=direct matter=direct ", exact_blocks = exact_solvers + "numbering=blocks ";

// A dense matrix of square blocks.
struct Blocks {
  Dense all;
  int cells;

  Dense operator()(int i, int j) const {
    Dense block(cells);
    for (int r = 0; r < cells; ++r)
      block[r].assign(&all[i * cells + r][j * cells], &all[i * cells + r][j * cells] + cells);
    return block;
  }
  void add(int i, int j, const Dense& block, double factor = 1) {
    for (int r = 0; r < cells; ++r) {
      for (int c = 0; c < cells; ++c) all[i * cells + r][j * cells + c] += factor * block[r][c];
    }
  }
};

Dense plus(Dense a, const Dense& b, double factor = 1) {
  Blocks sum{std::move(a), static_cast<int>(b.size())};
  sum.add(0, 0, b, factor);
  return sum.all;
}

Dense diagonal_matrix(int n, const std::function<double(int)>& entry) {
  Dense d(n, Values(n));
  for (int i = 0; i < n; ++i) d[i][i] = entry(i);
  return d;
}

Dense row_norms(const Dense& a) {
  return diagonal_matrix(static_cast<int>(a.size()), [&](int i) { return problems::norm(a[i]); });
}

Dense through(const Dense& left, const Dense& inverted, const Dense& right) {
  return product(left, product(inverse(inverted), right));
}

// How far the method is from being the inverse of m.
double distance_from_inverse(const Caller& caller, const std::string& method, const Dense& m) {
  const Dense identity = diagonal_matrix(static_cast<int>(m.size()), [](int) { return 1.0; });
  return largest_difference(product(dense_operator(caller, method), m), identity);
}

// A + R, with R from (3.7).
Blocks relaxed_matrix(const Blocks& a, int groups, double beta) {
  const Dense beta_i = diagonal_matrix(a.cells, [&](int) { return beta; });
  Blocks q = a;
  q.add(groups, groups, beta_i);
  for (int g = 0; g < groups; ++g)
    q.add(g, groups + 1, through(a(g, groups), q(groups, groups), a(groups, groups + 1)));
  return q;
}

// The same with the blocks that the stand-ins for the two Schur complements add.
Blocks practical_relaxed_matrix(const Blocks& a, int groups, double beta, const std::string& ion_schur) {
  const int e = groups, ions = groups + 1;
  Blocks q = relaxed_matrix(a, groups, beta);
  const Dense b = q(e, e);
  for (int g = 0; g < groups; ++g) {
    const Dense defect = plus(through(a(e, g), a(g, g), a(g, e)), through(a(e, g), row_norms(a(g, g)), a(g, e)), -1);
    q.add(e, e, defect);
    q.add(e, ions, through(defect, b, a(e, ions)));
  }
  const double sign = ion_schur == "published" ? 1 : -1;
  const Dense b_diagonal = diagonal_matrix(a.cells, [&](int i) { return b[i][i]; });
  q.add(ions, ions, plus(a(ions, ions), through(a(ions, e), b, a(e, ions)), -1), -1);
  q.add(ions, ions,
        ion_schur == "diagonal" ? plus(a(ions, ions), through(a(ions, e), b_diagonal, a(e, ions)), -1)
                                : through(plus(a(ions, ions), a(ions, e), sign), b, plus(b, a(e, ions), -sign)));
  return q;
}

// A count of 0 stands for more than 200.
void check_count(Caller& caller, const std::string& method, int expected) {
  const Answer answer = caller.solve_with("method=gmres rtol=1e-7 maxit=200 " +
                                          keel::Config::inner_from(method + exact_solvers).words("precond"));
  INFO(method, ": ", toString(answer), ", expected ", expected);
  if (expected == 0 && answer.status == KEEL_STAGNATED) return;
  if (expected > 0 && expected < 190) CHECK(answer.solved(1e-7));
  const double count = expected == 0 ? 200 : expected;
  CHECK(std::abs(answer.iterations - count) <= std::max(2.0, 0.1 * count));
}

// Relaxed splitting as published with Options 1 to 4; Option 4 swapped and diagonal; triangular with Options 1 to 4.
using Counts = std::array<int, 10>;

void check_counts(const RadiationGrid& grid, const std::array<Counts, 5>& table, bool all_options) {
  const std::string lumpings[] = {"diagonal", "max", "sum", "euclidean"};
  for (int r = 0; r < 5; ++r) {
    INFO(std::string(regimes[r].name), " on ", grid.n);
    Caller caller(problems::radiation_diffusion(grid, regimes[r]));
    CHECK(caller.attach("fields", {grid.labels()}) == 0);
    for (int k = all_options ? 0 : 3; k < 4; ++k) {
      check_count(caller, "block-triangular lumping=" + lumpings[k], table[r][6 + k]);
      if (all_options) check_count(caller, "relaxed-splitting ion_schur=published lumping=" + lumpings[k], table[r][k]);
    }
    if (all_options || table[r][4] <= 20) check_count(caller, "relaxed-splitting", table[r][4]);
    if (all_options) check_count(caller, "relaxed-splitting ion_schur=diagonal", table[r][5]);
  }
}

}  // namespace

TEST_CASE("the generator has its checksums, in any numbering") {
  const double norms[] = {4.0151924655e4, 1.2188789413e5, 1.2626020338e6, 1.1817668035e6, 4.4538557175e5};
  for (int r = 0; r < 5; ++r) {
    for (const int runs : {1, 3, 16}) {
      const CsrSystem a = problems::radiation_diffusion({.n = 4, .groups = 3, .runs = runs}, regimes[r]);
      CHECK(std::abs(problems::norm(a.value) / norms[r] - 1) < 1e-10);
      CHECK(std::abs(std::reduce(a.value.begin(), a.value.end()) * regimes[r].time_step - 50.2995) < 1e-8);
      CHECK(std::abs(std::reduce(a.b.begin(), a.b.end()) * regimes[r].time_step - 3.7330194165) < 1e-10);
    }
  }
}

TEST_CASE("where its Schur complements are exact, the relaxed splitting differs from A by (3.7)") {
  for (const problems::Regime& regime : regimes) {
    Blocks a{to_dense(problems::radiation_diffusion({.n = 3, .groups = 3}, regime)), 9};
    for (int field = 0; field < 4; ++field) {  // only the ions still conduct
      const Dense block = a(field, field);
      a.add(field, field, plus(block, diagonal_matrix(9, [&](int i) { return block[i][i]; }), -1), -1);
    }
    const Caller caller(problems::from_dense(a.all));
    for (const double beta : {0.0, 0.1, 10.0}) {
      const std::string method = keel::join("relaxed-splitting fields=5 ion_schur=diagonal beta=", beta, exact_blocks);
      CHECK(distance_from_inverse(caller, method, relaxed_matrix(a, 3, beta).all) < 1e-9);
    }
  }
}

RANKS_CASE("in general it differs by (3.7) and the errors of the two Schur complements") {
  for (const int r : {1, 2}) {
    const CsrSystem system = problems::radiation_diffusion({.n = 3, .groups = 2}, regimes[r]);
    const Caller caller(system);
    const double beta = r == 1 ? 10 : 0;
    for (const std::string ion_schur : {"published", "swapped", "diagonal"}) {
      const std::string method = keel::join("relaxed-splitting fields=4 ion_schur=", ion_schur, " beta=", beta);
      const Blocks q = practical_relaxed_matrix({to_dense(system), 9}, 2, beta, ion_schur);
      CHECK_MESSAGE(distance_from_inverse(caller, method + exact_blocks, q.all) < 1e-8, method);
    }
  }
}

RANKS_CASE("the triangular preconditioner is the lower part of A, with (4.3) for the electrons") {
  const CsrSystem system = problems::radiation_diffusion({.n = 3, .groups = 2}, regimes[2]);
  const Blocks a{to_dense(system), 9};
  Blocks p = a;
  for (const int field : {0, 1, 3}) p.add(2, 2, through(a(2, field), row_norms(a(field, field)), a(field, 2)), -1);
  for (const int field : {0, 1}) p.add(field, 2, a(field, 2), -1);
  p.add(2, 3, a(2, 3), -1);
  CHECK(distance_from_inverse(Caller(system), "block-triangular fields=4" + exact_blocks, p.all) < 1e-9);
}

RANKS_CASE("precond=radiation differs from A only in having A_ff Delta_f^-1 D_fE for D_fE") {
  const CsrSystem system = problems::radiation_diffusion({.n = 3, .groups = 2}, regimes[2]);
  const Blocks a{to_dense(system), 9};
  Blocks p = a;
  for (const int f : {0, 1, 3}) p.add(f, 2, plus(through(a(f, f), row_norms(a(f, f)), a(f, 2)), a(f, 2), -1));
  CHECK(distance_from_inverse(Caller(system), "radiation fields=4" + exact_blocks, p.all) < 1e-9);
}

RANKS_CASE("the algebraic beta is 0 on an M-matrix, and otherwise the mean of the cells' minimisers") {
  const auto difference = [](const Caller& caller, double beta) {
    const std::string method = "relaxed-splitting fields=3" + exact_blocks;
    return largest_difference(dense_operator(caller, method + "beta=auto"),
                              dense_operator(caller, keel::join(method, "beta=", beta)));
  };
  CHECK(difference(Caller(problems::radiation_diffusion({.n = 3, .groups = 1}, regimes[2])), 0) == 0);

  // With one group, Z is least at a^E + beta = sqrt(s t), where s = d^Eg d^gE / a^g and t = d^EI d^IE / a^I are both
  // negative. The two cells have s = -4 and -9, t = -9 and -25, and a^E = 1 and 2: beta = 5 and 13.
  const Caller skew(problems::from_dense({{1, 0, 2, 0, 0, 0},
                                          {0, 1, 0, 3, 0, 0},
                                          {-2, 0, 1, 0, 3, 0},
                                          {0, -3, 0, 2, 0, 5},
                                          {0, 0, -3, 0, 1, 0},
                                          {0, 0, 0, -5, 0, 1}}));
  CHECK(difference(skew, 9) < 1e-5);
  CHECK(difference(skew, 8.9) > 1e-4);
}

TEST_CASE("iteration counts with exact sub-solves, on 32 x 32 cells with 8 groups") {
  check_counts({.n = 32, .groups = 8},
               {{{4, 4, 4, 4, 4, 3, 3, 3, 3, 3},
                 {11, 11, 11, 11, 11, 9, 30, 6, 7, 6},
                 {80, 78, 77, 78, 82, 74, 0, 16, 16, 16},
                 {0, 37, 44, 38, 19, 14, 46, 16, 16, 16},
                 {19, 19, 19, 19, 6, 20, 0, 8, 8, 8}}},
               true);
}

TEST_CASE("iteration counts on 64 x 64 cells with 20 groups and in a cube; for all options if KEEL_THOROUGH is set") {
  check_counts({.n = 64, .groups = 20},
               {{{4, 4, 4, 4, 4, 3, 3, 3, 3, 3},
                 {13, 13, 13, 13, 11, 9, 32, 7, 7, 7},
                 {78, 73, 74, 73, 75, 75, 0, 19, 19, 19},
                 {0, 51, 65, 51, 20, 17, 42, 19, 19, 19},
                 {26, 26, 26, 26, 7, 41, 0, 9, 10, 9}}},
               thorough);
  check_counts({.n = 12, .dimensions = 3, .groups = 8},
               {{{4, 4, 4, 4, 4, 2, 3, 3, 3, 3},
                 {10, 9, 10, 9, 12, 9, 27, 6, 6, 6},
                 {81, 79, 79, 79, 86, 73, 0, 12, 12, 12},
                 {199, 25, 28, 25, 20, 14, 53, 12, 12, 12},
                 {17, 17, 17, 17, 6, 11, 0, 6, 6, 6}}},
               thorough);
}

TEST_CASE("iteration counts at beta = 1; from 1e-4 to 100 if KEEL_THOROUGH is set") {
  const double betas[] = {1e-4, 1e-2, 0.1, 1, 10, 100};
  const int counts[5][6] = {{4, 4, 4, 5, 12, 35},
                            {11, 11, 12, 17, 45, 188},
                            {78, 78, 79, 119, 0, 0},
                            {38, 39, 40, 95, 0, 0},
                            {19, 20, 22, 38, 0, 0}};
  for (int r = 0; r < 5; ++r) {
    Caller caller(problems::radiation_diffusion({.n = 32, .groups = 8}, regimes[r]));
    for (int k = 0; k < 6; ++k) {
      if (k != 3 && !thorough) continue;
      check_count(caller,
                  keel::join("relaxed-splitting fields=10 numbering=blocks ion_schur=published beta=", betas[k]),
                  counts[r][k]);
    }
  }
}
