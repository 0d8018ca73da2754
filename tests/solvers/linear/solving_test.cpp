#include <cmath>

#include "drivers/problems/free_surface.hpp"
#include "tests/support/internals.hpp"

using namespace support;

namespace {

GridSystem one_degree(double tau = 7200) { return problems::free_surface(problems::read_etopo("etopo60"), tau); }

CsrSystem shifted(CsrSystem a, double shift) {
  for (double& value : a.value) value += value > 0 ? shift : 0;
  return a;
}

// T(n) times a factor, as a callback that gathers the whole vector.
struct Product {
  Caller& shape;
  double factor = 1;
  int calls_before_failure = -1;

  static int apply(void* context, const double* x, double* y) {
    Product& self = *static_cast<Product*>(context);
    const std::size_t count = self.shape.local_part(self.shape.system().b).size();
    const Values mine = self.shape.local_part(self.shape.system().multiply(gather({x, x + count})));
    for (std::size_t i = 0; i < count; ++i) y[i] = self.factor * mine[i];
    return self.calls_before_failure-- == 0 && is_last_rank() ? 7 : 0;
  }
};

}  // namespace

TEST_CASE("the 1 degree free-surface matrix has its reference size, trace and right-hand side") {
  const GridSystem grid = one_degree();
  const CsrSystem a = grid.to_csr();
  double trace = 0;
  for (std::int64_t cell = 0; cell < grid.nx * grid.ny; ++cell) trace += grid.coefficient[cell];
  CHECK(a.rows() == 39383);
  CHECK(a.value.size() == 192593);
  CHECK(trace == doctest::Approx(5.8258319608e8).epsilon(1e-10));
  CHECK(problems::norm(a.b) == doctest::Approx(3.4453886199e4).epsilon(1e-10));
}

RANKS_CASE("the 1 degree ocean is solved from a stencil and from CSR, on one and two threads") {
  const GridSystem grid = one_degree();
  Caller stencil(grid), csr(grid.to_csr());
  for (Caller* caller : {&stencil, &csr}) {
    for (const std::string threads : {" threads=1", " threads=2"}) {
      for (const std::string method : {"", "solves=1000", "method=deflated-cg precond=ic0"}) {
        CAPTURE(method + threads);
        CHECK_SOLVED(caller->solve_with(method + threads));
      }
    }
    CHECK_SOLVED(caller->solve_with("method=cg precond=jacobi"));
    CHECK_SOLVED(caller->solve_with("method=chebyshev precond=ic0"));
  }
}

RANKS_CASE("reductions and exchanges per step are as documented") {
  Caller caller(problems::tridiagonal(100));
  const auto in_ten_steps = [&](const std::string& method, const char* figure) {
    caller.solve_with(method + " maxit=10");
    caller.solve();  // the first failure also looks at the symmetry
    const double after_ten = caller.get(figure);
    caller.solve_with(method + " maxit=20");
    caller.solve();
    return caller.get(figure) - after_ten;
  };
  CHECK(in_ten_steps("method=cg precond=jacobi", "reductions") == 20);
  CHECK(in_ten_steps("method=cg precond=ip", "reductions") == 30);
  CHECK(in_ten_steps("method=cg-single", "reductions") == 10);
  CHECK(in_ten_steps("method=chebyshev", "reductions") == 1);
  CHECK(in_ten_steps("method=cg precond=jacobi", "exchanges") == 10);
}

RANKS_CASE("the other norms are met, and not long after they could be") {
  const CsrSystem a = one_degree().to_csr();
  Caller caller(a);
  const keel::Array<double> mine = matrix_of(caller).diagonal();
  const Values diagonal = gather({mine.begin(), mine.end()});
  for (const std::string norm : {"diagonal", "max"}) {
    const auto size = [&](Values v) {
      for (std::size_t i = 0; i < v.size() && norm == "diagonal"; ++i) v[i] /= std::sqrt(diagonal[i]);
      return norm == "max" ? largest_difference(v, Values(v.size())) : problems::norm(v);
    };
    const Answer answer = caller.solve_with("method=cg rtol=1e-4 norm=" + norm);
    Values r = a.multiply(answer.x);
    for (std::size_t i = 0; i < r.size(); ++i) r[i] -= a.b[i];
    CHECK(answer.status == 0);
    CHECK(caller.get("residual") == doctest::Approx(size(r) / size(a.b)).epsilon(1e-6).scale(0));
    CHECK((caller.get("residual") <= 1e-4 && caller.get("residual") > 3e-5));
  }
}

RANKS_CASE("an update keeps the set-up until a new one is cheaper") {
  const CsrSystem t = problems::tridiagonal(100);
  Caller caller(shifted(t, 0.1));
  CHECK_SOLVED(caller.solve_with("method=cg precond=direct"));
  CHECK(caller.update(shifted(t, 0.101)) == 0);
  CHECK_SOLVED(caller.solve());
  CHECK(caller.get("setups") == 1);
  Answer later;
  for (int solve = 0; solve < 60; ++solve) later = caller.solve();
  CHECK((caller.get("setups") == 2 && later.iterations == 1));

  CHECK_SOLVED(caller.solve_with("method=cg precond=direct rebuild=always"));
  CHECK(caller.update(shifted(t, 0.102)) == 0);
  CHECK(caller.solve().iterations == 1);
}

RANKS_CASE("an update may move the coast") {
  GridSystem grid = problems::archipelago(GridSystem(12, 10));
  Caller caller(grid);
  CHECK_SOLVED(caller.solve_with(""));
  grid.at(11, 9, 0) = 0;
  grid.at(1, 1, 0) = 3;
  CHECK(caller.update(grid) == 0);
  CHECK_SOLVED(caller.solve());
}

RANKS_CASE("earlier solutions give the answer to a right-hand side in their span") {
  Caller caller(problems::archipelago(GridSystem(20, 20)));
  const auto combination = [&](double p, double q) {
    Values b = caller.system().b;
    for (std::size_t i = 0; i < b.size(); ++i) b[i] = p * b[i] + q * std::cos(0.1 * i);
    return b;
  };
  CHECK(caller.create("method=cg history=4 rtol=1e-10") == 0);
  const double without = caller.solve({}, combination(1, 0)).iterations;
  CHECK_SOLVED(caller.solve({}, combination(0, 1e3)));
  const Answer answer = caller.solve({}, combination(0.3, -2));
  CHECK_SOLVED(answer, 1e-10);
  CHECK(answer.iterations < 0.1 * without);
}

RANKS_CASE("under a rigid lid each basin keeps the mean of the guess, and a pond's row may be empty") {
  CsrSystem a = problems::from_dense({{1, -1, 0}, {-1, 1, 0}, {0, 0, 0}});
  a.b = {1, -1, 0};
  for (const std::string options : {"", "method=cg precond=jacobi", "method=cg precond=ic0", "method=direct"}) {
    Caller caller(a);
    CHECK(largest_difference(caller.solve_with(options, {4, 2, 7}).x, {3.5, 2.5, 7}) < 1e-8);
    CHECK(caller.get("null_vectors") == 2);
    CHECK_FAILED(caller.solve({}, {1, -1, 1}), KEEL_INCOMPATIBLE, "row 2");
    CHECK_SOLVED(caller.solve({}, {1, -1 + 1e-9, 0}));
  }
}

RANKS_CASE("a matrix-free operator is solved, whatever its sign, and its failure reaches every rank") {
  Caller caller(problems::tridiagonal(30));
  const std::int64_t rows = std::ssize(caller.local_part(caller.system().b));
  for (const double factor : {1.0, -1e90}) {
    Product product{caller, factor};
    keel_matrix_free(&caller.matrix);
    const Values diagonal(rows, 2 * factor);
    CHECK(keel_matrix_from_callback(MPI_COMM_WORLD, rows, Product::apply, &product,
                                    factor > 0 ? diagonal.data() : nullptr, &caller.matrix) == 0);
    for (const std::string options : {"", "method=cg", "method=chebyshev"}) {
      Answer answer = caller.solve_with(options);
      for (double& x : answer.x) x *= factor;
      CHECK((answer.status == 0 && caller.system().relative_residual(answer.x) <= 1e-8));
    }
    product.calls_before_failure = 3;
    CHECK_FAILED(caller.solve(), KEEL_CALLBACK_FAILED, "matrix callback returned 7");
    CHECK(caller.solve().status == 0);
    CHECK_FAILED(caller.solve_with("precond=ic0"), KEEL_UNSUPPORTED, "matrix-free");
  }
}

RANKS_CASE("the caller's preconditioner is used, and a negative one is named") {
  CsrSystem identity = shifted(problems::tridiagonal(30), -1);
  for (double& value : identity.value) value = std::max(value, 0.0);
  Caller caller(problems::tridiagonal(30)), shape(identity);
  CHECK_FAILED(caller.solve_with("precond=user"), KEEL_UNSUPPORTED, "keel_matrix_set_preconditioner");
  Product m{shape};
  CHECK(keel_matrix_set_preconditioner(caller.matrix, Product::apply, &m) == 0);
  CHECK_SOLVED(caller.solve_with("method=cg precond=user"));
  m.factor = -1;
  CHECK_FAILED(caller.solve(), KEEL_INDEFINITE_PRECONDITIONER, "preconditioner is indefinite");
}

TEST_CASE("the monitor sees every step, and the report agrees with it") {
  Caller caller(problems::archipelago(GridSystem(12, 10)));
  Values seen;
  CHECK(caller.create("method=cg") == 0);
  const auto monitor = [](void* context, std::int64_t step, double residual) {
    CHECK(step == std::ssize(*static_cast<Values*>(context)));
    static_cast<Values*>(context)->push_back(residual);
  };
  CHECK(keel_solver_set_monitor(caller.solver, monitor, &seen) == 0);
  const Answer answer = caller.solve();
  CHECK(seen.size() == answer.iterations + 1);
  CHECK(seen.front() == doctest::Approx(1));
  CHECK(seen.back() == doctest::Approx(answer.residual).epsilon(1e-4).scale(0));
  CHECK(caller.get("rhs_norm") == doctest::Approx(problems::norm(caller.system().b)));
}

RANKS_CASE("cells that no rank holds are land, and margins are neither read nor written") {
  GridSystem grid = problems::archipelago(GridSystem(16, 6));
  const problems::Tile tile{{4 * rank_of(), 0}, {rank_of() % 2 == 0 ? 4 : 3, 6}};
  const std::int64_t global[2] = {16, 6}, width = tile.count[0] + 4, plane = width * 10;
  const auto padded = [&](const Values& planes) {
    const Values inner = grid.cut(planes, tile);
    Values outer(inner.size() / (6 * tile.count[0]) * plane, NAN);
    for (std::int64_t row = 0; row < std::ssize(inner) / tile.count[0]; ++row) {
      std::copy_n(&inner[row * tile.count[0]], tile.count[0], &outer[row / 6 * plane + (row % 6 + 2) * width + 2]);
    }
    return outer;
  };
  Values x = padded(Values(96)), whole(96);
  keel_matrix* matrix = nullptr;
  keel_solver* solver = nullptr;
  CHECK(keel_matrix_from_stencil(MPI_COMM_WORLD, global, tile.first.data(), tile.count.data(), 5,
                                 padded(grid.coefficient).data(), "halo=2", &matrix) == 0);
  CHECK(keel_solver_create(matrix, nullptr, &solver) == 0);
  keel_matrix_free(&matrix);  // the solver keeps what it needs
  CHECK(keel_solver_solve(solver, padded(grid.b).data(), x.data()) == 0);
  keel_solver_free(&solver);

  CHECK(std::erase_if(x, [](double v) { return std::isnan(v); }) == plane - 6 * tile.count[0]);
  grid.paste(x, tile, whole);
  MPI_Allreduce(MPI_IN_PLACE, whole.data(), 96, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  for (std::int64_t cell = 0; cell < 96; ++cell) {
    if (cell % 16 >= 4 * size_of() || cell % 8 == 7) grid.coefficient[cell] = 0;
  }
  CHECK(grid.to_csr().relative_residual(grid.wet_values(whole)) <= 1e-8);
}
