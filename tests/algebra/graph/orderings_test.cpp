#include "algebra/graph/cuthill_mckee.hpp"
#include "algebra/graph/independent_set.hpp"
#include "algebra/graph/product_matching.hpp"
#include "tests/support/samples.hpp"

using namespace general;

namespace {

keel::Csr csr_of(const Dense& a) {
  const CsrSystem s = problems::from_dense(a);
  return {
      {s.row_start.begin(), s.row_start.end()}, {s.column.begin(), s.column.end()}, {s.value.begin(), s.value.end()}};
}

template <class Order>
double diagonal_product(const Dense& a, const Order& row_of) {
  double product = 1;
  for (std::size_t j = 0; j < a.size(); ++j) product *= std::abs(a[row_of[j]][j]);
  return product;
}

}  // namespace

TEST_CASE("reverse Cuthill-McKee finds the narrow side of a scrambled strip, and orders every component") {
  constexpr int width = 4, n = 40 * width + 3;  // three rows stand alone
  Dense a = identity(n);
  for (int i = 0; i + 3 < n; ++i) {
    if (i % width > 0) a[i][i - 1] = 1;
    if (i >= width) a[i - width][i] = 1;
  }
  const keel::Csr rows = csr_of(scrambled(a));
  const keel::Array<keel::Index> order = reverse_cuthill_mckee(graph_of(rows));
  CHECK(std::is_permutation(order.begin(), order.end(), range(0, n).begin()));
  const keel::Csr banded = permuted(rows, order, keel::places_in(order));
  int bandwidth = 0;
  for (int i = 0; i < n; ++i) {
    for (int k = banded.start[i]; k < banded.start[i + 1]; ++k)
      bandwidth = std::max(bandwidth, std::abs(banded.column[k] - i));
  }
  CHECK(bandwidth <= width + 1);
}

RANKS_CASE("the independent pivots are independent, maximal and not zero") {
  constexpr int n = 50;
  Dense a = random_matrix(n, 6);
  for (int i = 0; i < n; i += 7) a[i][i] = 0, a[i][(i + 1) % n] = 1;
  const Caller caller(problems::from_dense(a), Split::ragged);
  const auto mine = independent_pivots(matrix_of(caller));
  const Values chosen = gather({mine.begin(), mine.end()});
  for (int i = 0; i < n; ++i) {
    bool touches_one = false;
    for (int j = 0; j < n; ++j) touches_one |= j != i && chosen[j] != 0 && (a[i][j] != 0 || a[j][i] != 0);
    CHECK((chosen[i] != 0) == (!touches_one && a[i][i] != 0));
  }
}

RANKS_CASE("equilibration brings the largest entry of every row and column near 1") {
  const Dense given = wildly_scaled(random_matrix(30, 2), 2, 60);
  keel::DistributedCsr a = distribute(problems::from_dense(given), Split::ragged);
  const keel::RowColumnScaling scaling = equilibrate(a);
  const Values rows = gather({scaling.rows.begin(), scaling.rows.end()});
  const Values columns = gather({scaling.columns.begin(), scaling.columns.end()});
  const Dense scaled = to_dense(a), turned = transposed(scaled);
  for (int i = 0; i < 30; ++i) {
    for (const Values& line : {scaled[i], turned[i]})
      CHECK(std::abs(std::log2(largest_difference(line, Values(30)))) < 2);
    for (int j = 0; j < 30; ++j) CHECK(scaled[i][j] == rows[i] * given[i][j] * columns[j]);
  }
}

TEST_CASE("the matching has the largest product of all orders, and its scaling proves it") {
  for (int seed = 1; seed <= 40; ++seed) {
    const int n = seed <= 36 ? 6 : 80;
    Dense a(n, Values(n));
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j)
        a[i][j] = uniform(seed, i, j) < (n == 6 ? 0.45 : 0.12) ? std::pow(uniform(seed, j, i + n) - 0.5, 3) : 0;
    }
    const keel::ProductMatching matching = maximum_product_matching(csr_of(a));
    CHECK(std::is_permutation(matching.row_of.begin(), matching.row_of.end(), range(0, n).begin()));
    if (n == 6) {
      double best = 0;
      Rows order = range(0, n);
      do best = std::max(best, diagonal_product(a, order));
      while (std::next_permutation(order.begin(), order.end()));
      CHECK(std::abs(diagonal_product(a, matching.row_of) - best) <= 1e-12 * best);
      CHECK((matching.unmatched > 0) == (best == 0));
      if (best == 0) continue;
    }
    double excess = 0;
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j) {
        const double scaled = matching.scaling.rows[i] * a[i][j] * matching.scaling.columns[j];
        excess = std::max(excess, matching.row_of[j] == i ? std::abs(scaled - 1) : std::abs(scaled) - 1);
      }
    }
    CHECK(excess < 1e-10);
  }
}
