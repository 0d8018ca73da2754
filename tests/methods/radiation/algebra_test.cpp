// The generator and the preconditioners against their definitions.
#include <cmath>
#include <numeric>

#include "drivers/problems/radiation.hpp"
#include "tests/support/internals.hpp"

using namespace support;
using problems::RadiationGrid;
using problems::regimes;

namespace {

using Dense = std::vector<Values>;

const std::string exact_blocks = " groups=direct matter=direct numbering=blocks ";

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
