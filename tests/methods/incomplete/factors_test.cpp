#include "tests/support/dense.hpp"

using namespace general;

namespace {

constexpr int order_of_samples = 36;

double difference_on_pattern(const Dense& m, const Dense& a) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < a.size(); ++j)
      largest = std::max(largest, a[i][j] == 0 ? 0 : std::abs(m[i][j] - a[i][j]));
  }
  return largest;
}

// L U from Algorithm 9, on dense storage.
Dense dense_level_ilu(Dense a, int most) {
  const int n = static_cast<int>(a.size());
  Dense level = a, l = identity(n);
  for (Values& row : level) {
    for (double& entry : row) entry = entry != 0 ? 0 : INFINITY;
  }
  for (int i = 0; i < n; ++i) {
    for (int k = 0; k < i; ++k) {
      l[i][k] = level[i][k] <= most ? a[i][k] / a[k][k] : 0;
      for (int j = k + 1; j < n && level[i][k] <= most; ++j) {
        a[i][j] -= l[i][k] * a[k][j];
        level[i][j] = std::min(level[i][j], level[i][k] + level[k][j] + 1);
      }
    }
    for (int j = 0; j < n; ++j) a[i][j] = j < i || level[i][j] > most ? 0 : a[i][j];
    for (double& entry : level[i]) entry = entry > most ? INFINITY : entry;
  }
  return product(l, a);
}

// L and U of a matrix that needs no pivoting, in one array.
Dense eliminated(Dense a) {
  for (std::size_t k = 0; k < a.size(); ++k) {
    for (std::size_t i = k + 1; i < a.size(); ++i) {
      a[i][k] /= a[k][k];
      for (std::size_t j = k + 1; j < a.size(); ++j) a[i][j] -= a[i][k] * a[k][j];
    }
  }
  return a;
}

Dense tridiagonal_part(Dense a) {
  for (int i = 0; i < std::ssize(a); ++i) {
    for (int j = 0; j < std::ssize(a); ++j) a[i][j] *= std::abs(i - j) <= 1 ? 1 : 0;
  }
  return a;
}

}  // namespace

RANKS_CASE("ILU(0) equals A on its pattern: within ranks, and in the distributed orders everywhere") {
  for (int seed = 1; seed <= 3; ++seed) {
    const Dense a = random_matrix(order_of_samples, seed, seed + 1);
    CHECK(difference_on_pattern(inverse(operator_of(a, "ilu0")), rank_blocks(a)) < 1e-12);
    for (const char* method : {"ilu0 order=interface", "ilu0 order=colour"}) {
      const Dense m = inverse(operator_of(a, method, seed == 2 ? Split::ragged : Split::even));
      CHECK_MESSAGE(difference_on_pattern(m, a) < 1e-12, method);
      CHECK(largest_difference(m, a) > 1e-3);
    }
  }
}

RANKS_CASE("the distributed orders of ILU(0) serve CG, also on a singular stencil and on threads") {
  GridSystem grid(160, 120, 9);
  grid.cyclic_x = true;
  Caller large(problems::archipelago(grid, 1)), singular(problems::archipelago(GridSystem(14, 11), 0), Split::ragged);
  for (const std::string order : {"interface", "colour"}) {
    CHECK_SOLVED(singular.solve_with("method=cg precond=ilu0 precond.order=" + order));
    if (size_of() == 1) CHECK_SOLVED(large.solve_with("method=cg threads=2 precond=ilu0 precond.order=" + order));
  }
}

RANKS_CASE("ILU(p) is the factorisation by levels of fill, and exact for a high level") {
  for (const int levels : {0, 1, 2, 3, 1000}) {
    const Dense a = random_matrix(order_of_samples, 10 + levels, 3 * size_of());
    const Dense m = inverse(operator_of(a, keel::join("ilu fill_level=", levels)));
    CHECK(largest_difference(m, levels == 1000 ? rank_blocks(a) : dense_level_ilu(rank_blocks(a), levels)) < 1e-11);
  }
}

RANKS_CASE("ILUT errs by less than its threshold, and keeps to its fill") {
  for (int seed = 1; seed <= 3; ++seed) {
    const Dense a = random_matrix(order_of_samples, seed, 8);
    const Dense error = plus(inverse(operator_of(a, "ilut drop=0.02 fill=1000")), -1, rank_blocks(a));
    double worst = 0;
    for (int i = 0; i < order_of_samples; ++i) {
      for (const double entry : error[i]) worst = std::max(worst, std::abs(entry) / problems::norm(a[i]));
    }
    CHECK((worst <= 0.02 && worst > 0.01));

    const Dense factors = eliminated(inverse(operator_of(a, "ilut drop=0 fill=2")));
    std::ptrdiff_t most = 0;
    const auto is_kept = [](double entry) { return std::abs(entry) > 1e-11; };
    for (int i = 0; i < order_of_samples; ++i) {
      const auto diagonal = factors[i].begin() + i;
      most = std::max({most, std::count_if(factors[i].begin(), diagonal, is_kept),
                       std::count_if(diagonal + 1, factors[i].end(), is_kept)});
    }
    CHECK(most == 2);
  }
}

TEST_CASE("ILUT with pivoting and no dropping inverts a matrix with its rows shuffled") {
  for (int seed = 1; seed <= 5; ++seed) {
    const Dense a =
        part(random_matrix(order_of_samples, seed), shuffled(order_of_samples, seed), range(0, order_of_samples));
    CHECK(largest_difference(operator_of(a, "ilut drop=0 fill=1000 pivot=0.5"), inverse(a)) < 1e-11);
  }
}

TEST_CASE("block ILU follows the recurrence for its pivot blocks") {
  constexpr int size = 5, n = 6 * size;
  for (const int corners : {0, 1}) {
    Dense a(n, Values(n)), lower = a, upper = a, delta = a;
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j) {
        const int across = std::abs(i / size - j / size), along = std::abs(i % size - j % size);
        if (across <= 1 && along <= 1 && across + along <= 1 + corners)
          a[i][j] = i == j ? 5 + 2 * corners : -uniform(7, i, j);
        (j / size < i / size ? lower : j / size > i / size ? upper : delta)[i][j] = a[i][j];
      }
    }
    const Dense diagonal_blocks = delta;
    for (int pass = 0; pass < n / size; ++pass) {  // each settles one more block
      delta =
          plus(diagonal_blocks, -1, tridiagonal_part(product(product(lower, tridiagonal_part(inverse(delta))), upper)));
    }
    const Dense m = product(product(plus(lower, 1, delta), inverse(delta)), plus(upper, 1, delta));
    for (const char* method : {"block-ilu", "block-ilu block=5"})
      CHECK(largest_difference(inverse(operator_of(a, method)), m) < 1e-12);
  }
  const Dense scattered = random_matrix(order_of_samples, 4, 8);
  CHECK(largest_difference(inverse(operator_of(scattered, "block-ilu block=1")), scattered) > 1e-3);
  CHECK_SOLVED(Caller(problems::from_dense(scattered)).solve_with("method=gmres precond=block-ilu"));
}

RANKS_CASE("the approximate inverse is stationary: A^T (I - A M) vanishes on its pattern") {
  for (const int power : {1, 2}) {
    const Dense a = random_matrix(order_of_samples, power), pattern = power == 1 ? a : product(a, a);
    const Dense m = operator_of(a, keel::join("spai power=", power), Split::ragged);
    CHECK(difference_on_pattern(
              plus(pattern, 1, product(transposed(a), plus(identity(order_of_samples), -1, product(a, m)))), pattern) <
          1e-11);
    int outside = 0;
    for (int i = 0; i < order_of_samples; ++i) {
      for (int j = 0; j < order_of_samples; ++j) outside += pattern[i][j] == 0 && m[i][j] != 0 ? 1 : 0;
    }
    CHECK(outside == 0);
  }
}

RANKS_CASE("rows given backwards make the same factors") {
  const CsrSystem sorted = problems::tridiagonal(4);
  CsrSystem backwards = sorted;
  for (int i = 0; i < 4; ++i) {
    std::reverse(backwards.column.begin() + sorted.row_start[i], backwards.column.begin() + sorted.row_start[i + 1]);
    std::reverse(backwards.value.begin() + sorted.row_start[i], backwards.value.begin() + sorted.row_start[i + 1]);
  }
  for (const char* method : {"ilu0", "ilu0 order=interface", "ilu", "ilut", "block-ilu", "ilum", "schwarz overlap=0"}) {
    CHECK(dense_operator(Caller(backwards), method) == dense_operator(Caller(sorted), method));
  }
}

RANKS_CASE("a zero on the diagonal: methods that pivot solve, and the others name the row") {
  Caller exchange(problems::from_dense({{0, 1}, {1, 0}}));
  for (const char* options : {"", "method=lu", "method=direct", "method=gmres precond=reorder", "method=spai"}) {
    CHECK_SOLVED(exchange.solve_with(options));
  }
  Caller last(problems::from_dense({{1, 0, 0}, {0, 0, 1}, {0, 1, 0}}), Split::last);
  for (const char* method :
       {"jacobi", "ilu0", "ilu0 order=colour", "ilu0 order=interface", "ilu", "ilut", "block-ilu", "ilum", "schwarz"}) {
    INFO(method);
    CHECK_FAILED(last.solve_with(keel::join("method=", method)), KEEL_ZERO_PIVOT, "row 1");
  }
  CHECK_SOLVED(last.solve_with("method=ilut pivot=0.1"));
}

RANKS_CASE("within GMRES, ILUT solves a singular system") {
  Caller caller(problems::archipelago(GridSystem(14, 11), 0));
  for (const char* precond : {"ilut", "ilut precond.pivot=0.1", "reorder", "reorder precond.match=yes"}) {
    INFO(std::string(precond));
    CHECK_SOLVED(caller.solve_with(keel::join("method=gmres precond=", precond)));
  }
}
