#include <cmath>

#include "base/core/settings.hpp"
#include "drivers/filtering/published.hpp"
#include "tests/support/internals.hpp"
#include "tests/support/textbook.hpp"

using namespace support;
using problems::Medium;
using problems::porous_medium;

namespace {

using Dense = std::vector<Values>;

constexpr Medium media[] = {Medium::advection, Medium::ring, Medium::skyscrapers, Medium::convective_skyscrapers,
                            Medium::layers};

// The largest entry of M^-1 A t - t. The rows must be in the caller's order.
double filter_error(const Caller& caller, const std::string& method, const Values& t) {
  keel::Matrix& a = matrix_of(caller);
  const auto first = static_cast<std::size_t>(a.partition().first());
  Values image(a.rows()), back(a.rows());
  a.apply(keel::ConstVector(t).subspan(first, a.rows()), image);
  keel::OperatorPtr m;
  a.comm().together([&] { m = keel::Config::inner_from(method).build(a); });
  m->apply(image, back);
  return largest_difference(gather(back), t);
}

Values ones(const Caller& caller) { return Values(caller.system().rows(), 1.0); }

Values wavy(std::int64_t n) {
  Values t(n);
  for (std::int64_t i = 0; i < n; ++i) t[i] = 2 + std::sin(0.1 * i);
  return t;
}

Dense sub_block(const Dense& a, int size, int i, int j) {
  Dense block;
  for (int r = 0; r < size; ++r) block.emplace_back(&a[i * size + r][j * size], &a[i * size + r][j * size] + size);
  return block;
}

// M = (E + T) T^-1 (F + T) in dense arithmetic, from formulas (2.7), (2.9), (2.14), (2.22) and (2.23) with t = 1.
Dense published_preconditioner(const Dense& a, int size, int meeting) {
  const int n = keel::length(a), blocks = n / size;
  Dense t(n, Values(n)), left = t, right = t;
  for (int r = 0; r < n; ++r) {
    for (int c = 0; c < n; ++c) {
      const int depth = std::abs(c / size - meeting) - std::abs(r / size - meeting);
      (r / size == c / size ? t : depth > 0 ? left : right)[r][c] = a[r][c];
    }
  }
  const auto eliminate = [&](int from, int into) {
    const Dense t_from = sub_block(t, size, from, from), u = sub_block(a, size, from, into);
    const Dense ut = product(u, Dense(size, {1.0})), solved = product(inverse(t_from), ut);
    Dense b(size, Values(size));
    for (int r = 0; r < size; ++r) b[r][r] = solved[r][0] / ut[r][0];
    const Dense l = sub_block(a, size, into, from);
    const Dense once = product(l, product(b, u)), twice = product(product(l, b), product(t_from, product(b, u)));
    for (int r = 0; r < size; ++r) {
      for (int c = 0; c < size; ++c) t[into * size + r][into * size + c] -= 2 * once[r][c] - twice[r][c];
    }
  };
  for (int i = 0; i < meeting; ++i) eliminate(i, i + 1);
  for (int i = blocks - 1; i > meeting; --i) eliminate(i, i - 1);
  for (int r = 0; r < n; ++r) {
    for (int c = 0; c < n; ++c) left[r][c] += t[r][c], right[r][c] += t[r][c];
  }
  return product(left, product(inverse(t), right));
}

}  // namespace

RANKS_CASE("on one rank and on two, the filters are the published factorisation") {
  if (size_of() > 2) return;
  for (const auto& [dimensions, n] : {std::pair(2, 7), {2, 2}, {3, 4}}) {
    const CsrSystem a = porous_medium(Medium::advection, dimensions, n);
    for (const Split split : {Split::even, Split::ragged, Split::last}) {
      const Caller caller(a, split);
      for (const auto& [method, meeting] : {std::pair("tffd", n - 1), {"tbtd", n / 2 - 1}}) {
        const std::string options = keel::join(method, n == 2 ? " block=2" : "");
        const Dense expected = inverse(published_preconditioner(to_dense(a), a.rows() / n, meeting));
        CHECK(largest_difference(dense_operator(caller, options), expected) < 1e-13);
      }
    }
  }
}

RANKS_CASE("(M - A) t = 0 to rounding, in all cases and for the composites") {
  if (size_of() > 2) return;
  for (const Medium medium : media) {
    for (const int dimensions : {2, 3}) {
      Caller caller(porous_medium(medium, dimensions, 12), Split::ragged);
      const Values t = wavy(caller.system().rows());
      caller.attach("filter", {t});
      for (const char* method : {"tffd", "tbtd", "composite"}) CHECK(filter_error(caller, method, t) < 1e-9);
      CHECK(filter_error(caller, "tbtd filter=ones", ones(caller)) < 1e-10);
      CHECK(filter_error(caller, "tbtd filter=ones", t) > 1e-4);
    }
  }
}

RANKS_CASE("the filters stay exact, and precondition, with land, nine points, and cyclic edges") {
  for (const int points : {5, 9}) {
    for (const bool cyclic_y : {false, true}) {
      GridSystem grid(30, 21, points);
      grid.cyclic_x = true;
      grid.cyclic_y = cyclic_y;
      grid = problems::archipelago(grid, 0.01);
      Caller stencil(grid), rows(grid.to_csr()), side_by_side(grid, Split::ragged);
      const double plain = rows.solve_with("method=cg precond=jacobi").iterations;
      for (Caller* caller : {&stencil, &rows, &side_by_side}) {
        const Answer answer = caller->solve_with("method=cg precond=tbtd");
        CHECK_SOLVED(answer);
        CHECK(answer.iterations < plain);
        const bool is_whole =
            size_of() == 1 || (size_of() == 2 && (caller == &rows || (caller == &stencil && !cyclic_y)));
        if (is_whole) CHECK(filter_error(*caller, "tbtd", ones(*caller)) < 1e-11);
      }
    }
  }
}

RANKS_CASE("as a local solver under Schwarz the composite beats ILU(0), also where subdomains cut through lines") {
  Caller caller(porous_medium(Medium::advection, 2, 61));
  const std::string schwarz = "method=gmres restart=200 precond=schwarz precond.overlap=2 precond.local=";
  const Answer filtered = caller.solve_with(schwarz + "composite");
  CHECK_SOLVED(filtered);
  CHECK(filtered.iterations < 0.6 * caller.solve_with(schwarz + "ilu0").iterations);
  CHECK_SOLVED(caller.solve_with(schwarz + "tbtd precond.local.block=61"));
}

RANKS_CASE("a singular matrix whose null vector is the filter is solved") {
  for (const int points : {5, 9}) {
    Caller caller(problems::archipelago(GridSystem(24, 20, points), 0));
    for (const char* options : {"method=cg precond=tffd", "method=cg precond=tbtd", "method=gmres precond=composite"}) {
      CHECK_SOLVED(caller.solve_with(options));
    }
  }
}

TEST_CASE("two threads give the bits of one") {
  const Caller caller(porous_medium(Medium::advection, 2, 80));
  keel::Matrix& a = matrix_of(caller);
  const auto applied = [&](int threads) {
    const keel::SettingsScope scope({.threads = threads});
    Values z(a.rows());
    keel::Config::inner_from("tbtd").build(a)->apply(caller.system().b, z);
    return z;
  };
  CHECK(applied(1) == applied(2));
}

RANKS_CASE("the Ritz vector makes the filter nearly exact on the lowest eigenvector") {
  if (size_of() > 2) return;
  constexpr int n = 5;
  const Caller caller(problems::poisson_3d(n));
  const auto mode = [](int i) { return std::sin((i % n + 1) * M_PI / (n + 1)); };
  Values lowest(n * n * n);
  for (int i = 0; i < n * n * n; ++i) lowest[i] = mode(i) * mode(i / n) * mode(i / n / n);
  CHECK(filter_error(caller, "tbtd filter=ritz", lowest) < 0.1 * filter_error(caller, "tbtd filter=ones", lowest));
}

RANKS_CASE("the composite multiplies the error operators, in order") {
  const CsrSystem system = porous_medium(Medium::advection, 2, 5);
  const Caller caller(system);
  const auto error_of = [&](const std::string& method) {
    Dense e = product(dense_operator(caller, method), to_dense(system));
    for (int i = 0; i < keel::length(e); ++i) {
      for (int j = 0; j < keel::length(e); ++j) e[i][j] = (i == j) - e[i][j];
    }
    return e;
  };
  const Dense first = error_of("jacobi"), both = product(error_of("ilu0"), first);
  CHECK(largest_difference(error_of("composite first=jacobi second=ilu0"), both) < 1e-6);
  CHECK(largest_difference(error_of("composite first=jacobi symmetric=yes"), product(first, both)) < 1e-6);
  CHECK_SOLVED(Caller(problems::poisson_3d(6)).solve_with("method=cg precond=composite precond.symmetric=yes"));
}

RANKS_CASE("what the filters cannot take is refused, with the entry or row at fault") {
  Caller caller(porous_medium(Medium::ring, 2, 8));
  CHECK_FAILED(caller.solve_with("precond=tbtd precond.block=4"), KEEL_UNSUPPORTED, "couples row 0 to row 8");
  CHECK_SOLVED(caller.solve_with("precond=tffd precond.block=11"));
  CHECK_FAILED(caller.solve_with("method=cg precond=tbtd precond.filter=attached"), KEEL_BAD_ARGUMENT, "\"filter\"");
  Values t = ones(caller);
  t[63] = 0;
  caller.attach("filter", {t});
  CHECK_FAILED(caller.solve_with("method=cg precond=tffd"), KEEL_BAD_ARGUMENT, "zero in row 63");
}

TEST_CASE("a block with too wide a band is refused") {
  CsrSystem a = problems::tridiagonal(4000);
  a.column[1] = 1500;
  CHECK_FAILED(Caller(a).solve_with("method=gmres precond=tffd precond.block=4000"), KEEL_UNSUPPORTED,
               "couples row 0 to row 1500");
}

// The paper's right-hand side is random, and another moves a count by a step or two. Its ILU(0) counts are met to 7 %.
// The ring, the lone TFFD in convection and ILU(0) on the layers are known not to fit; see docs/methods/filtering.md.
TEST_CASE("the counts in two dimensions are the paper's") {
  for (const filtering::Row& row : filtering::published) {
    if (row.dimensions == 3 || row.n > 100 || row.medium == Medium::ring) continue;
    Caller caller(porous_medium(row.medium, 2, row.n));
    for (int column = row.medium == Medium::layers ? 1 : 0; column < 5; ++column) {
      const bool is_convective = row.medium == Medium::convective_skyscrapers;
      const int paper = row.ones[column];
      if ((is_convective && column == 1) || (paper == filtering::x && row.n > 50)) continue;
      const Answer answer = caller.solve_with(filtering::column_options(column, "ones") + " threads=1");
      const double steps = answer.solved(1e-12) ? answer.iterations : filtering::x;
      const double margin = column == 0 ? 0.07 * paper : is_convective ? 2 : 1;
      CHECK_MESSAGE(std::abs(steps - paper) <= margin, "case ", static_cast<int>(row.medium), ", n = ", row.n,
                    ", column ", column, ": ", steps, " against ", paper);
    }
  }
}

TEST_CASE("the counts on the ring are those of the textbook's GMRES with the published formulas") {
  using textbook::Map;
  constexpr int n = 16;
  Caller caller(porous_medium(Medium::ring, 2, n));
  const CsrSystem& a = caller.system();
  const Map ilu = textbook::lu_solver(a, textbook::Fill::none);
  const auto filter_then_ilu = [&](int meeting) -> Map {
    const Map filter = textbook::lu_solver(problems::from_dense(published_preconditioner(to_dense(a), n, meeting)));
    return [&, filter](const Values& r) {
      const Values z = filter(r);
      return textbook::added(z, 1, ilu(textbook::added(r, -1, a.multiply(z))));
    };
  };
  for (const auto& [column, m] : {std::pair(0, ilu), {3, filter_then_ilu(n - 1)}, {4, filter_then_ilu(n / 2 - 1)}}) {
    const Answer answer = caller.solve_with(filtering::column_options(column, "ones") + " threads=1");
    CHECK_SOLVED(answer, 1e-12);
    CHECK(std::abs(answer.iterations - textbook::gmres_steps(a, m, 1e-12, 200, 200)) <= 1);
  }
}
