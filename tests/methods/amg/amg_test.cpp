// Algebraic multigrid as a caller sees it.
#include <cmath>

#include "tests/support/internals.hpp"

using namespace support;

namespace {

const std::vector<std::string> coarsenings = {"coarsening=aggregation", "coarsening=hmis", "coarsening=pmis",
                                              "aggressive=1", "coarsening=pmis aggressive=2"};

std::string with_amg(const std::string& method, const std::string& options) {
  return keel::join("method=", method, " ", keel::Config::inner_from("amg " + options).words("precond"));
}

void check_steps(const Answer& answer, double most) {
  CHECK_SOLVED(answer);
  CHECK(answer.iterations <= most);
}

GridSystem sea(int nx, int ny, double mass, int points = 5) {
  GridSystem grid(nx, ny, points);
  grid.cyclic_x = true;
  return problems::archipelago(grid, mass);
}

// A five-point operator on a square with zero walls. face(i, j, point) is the weight towards a neighbour.
CsrSystem five_point(int n, const std::function<double(int, int, int)>& face) {
  GridSystem grid(n, n);
  for (int cell = 0; cell < n * n; ++cell) {
    const int i = cell % n, j = cell / n;
    for (int point = 1; point < 5; ++point) {
      grid.at(i, j, point) = -face(i, j, point);
      grid.at(i, j, 0) += face(i, j, point);
    }
    grid.b[cell] = 1 + cell % 3;
  }
  return grid.to_csr();
}

// Upwind differences for a whirl that dominates the diffusion.
CsrSystem whirl(int n) {
  return five_point(n, [n](int i, int j, int point) {
    const double u = 40 * (j - n / 2.0) / n, v = -40 * (i - n / 2.0) / n;
    return 1 + std::max(0.0, std::array{u, -u, v, -v}[point - 1]);
  });
}

// Two unknowns a node, each diffusing mostly along its own axis: the Kronecker products of a 2 x 2 matrix with
// the differences in x and of another with those in y.
CsrSystem two_unknowns(int n) {
  constexpr double along[2][2][2] = {{{1, -0.1}, {-0.1, 0.1}}, {{0.1, -0.1}, {-0.1, 1}}};
  CsrSystem a;
  a.columns = 2 * n * n;
  for (int row = 0; row < a.columns; ++row) {
    const int node = row / 2;
    for (int term = 0; term < 4; ++term) {
      const int axis = term / 2, other = term % 2, stride = axis == 0 ? 1 : n, place = node / stride % n;
      const double weight = along[axis][row % 2][other];
      a.add(2 * node + other, 2 * weight);
      if (place > 0) a.add(2 * (node - stride) + other, -weight);
      if (place < n - 1) a.add(2 * (node + stride) + other, -weight);
    }
    a.end_row();
    a.b.push_back(row % 2 == 0 ? 1 : -1);
  }
  return a;
}

}  // namespace

RANKS_CASE("every coarsening works with every smoother and cycle") {
  Caller caller(sea(60, 50, 1e-4), Split::ragged);
  for (const std::string& coarsening : coarsenings) {
    for (const char* rest : {"smoother=chebyshev", "smoother=jacobi cycle=w", "smoother=gauss-seidel",
                             "smoother=gauss-seidel sweeps=2 cycle=w precision=double"}) {
      const std::string options = keel::join(coarsening, " coarse_size=10 ", rest);
      INFO(options);
      check_steps(caller.solve_with(with_amg("cg", options)), contains(options, "aggressive") ? 32 : 18);
    }
  }
}

RANKS_CASE("the number of steps grows by two at most with the grid, and by one with the ranks") {
  // Without a coarse correction, 2.5 times the side would take 2.5 times the steps.
  const std::string options = with_amg("cg", "coarse_size=50");
  const Answer small = Caller(problems::poisson_3d(12), Split::even, MPI_COMM_SELF).solve_with(options);
  const Answer large = Caller(problems::poisson_3d(30), Split::even, MPI_COMM_SELF).solve_with(options);
  check_steps(small, 14);
  check_steps(large, std::min(14.0, small.iterations + 2));
  check_steps(Caller(problems::poisson_3d(30)).solve_with(options), std::min(14.0, large.iterations + 1));
}

TEST_CASE("a W cycle, or more sweeps, saves steps") {
  Caller caller(sea(150, 150, 0));
  const double plain = caller.solve_with(with_amg("cg", "coarse_size=10")).iterations;
  check_steps(caller.solve_with(with_amg("cg", "coarse_size=10 cycle=w")), plain - 1);
  check_steps(caller.solve_with(with_amg("cg", "coarse_size=10 sweeps=5")), plain - 1);
}

RANKS_CASE("every cycle is symmetric and contracts the error") {
  const Caller caller(sea(12, 8, 0.01).to_csr(), Split::ragged);
  const std::vector<Values> a = to_dense(caller.system());
  for (const char* options : {"", "smoother=gauss-seidel cycle=w", "coarsening=hmis smoother=gauss-seidel sweeps=2",
                              "aggressive=1 smoother=jacobi cycle=w", "sweeps=5"}) {
    INFO(std::string(options));
    const std::vector<Values> m = dense_operator(caller, keel::join("amg coarse_size=3 precision=double ", options));
    CHECK(largest_difference(m, transposed(m)) < 1e-12 * m[0][0]);
    std::vector<Values> error = product(m, a);  // M A - I, and then its 32nd power
    for (std::size_t i = 0; i < error.size(); ++i) error[i][i] -= 1;
    for (int squarings = 0; squarings < 5; ++squarings) error = product(error, error);
    CHECK(largest_difference(error, std::vector(a.size(), Values(a.size()))) < 1e-3);
  }
}

RANKS_CASE("strong anisotropy is followed") {
  Caller caller(five_point(60, [](int, int, int point) { return point > 2 ? 1.0 : 1e-3; }));
  for (const char* options : {"coarse_size=50", "coarse_size=50 coarsening=hmis"}) {
    check_steps(caller.solve_with(with_amg("cg", options)), 20);
  }
}

RANKS_CASE("convection is solved") {
  Caller caller(whirl(64), Split::ragged);
  check_steps(caller.solve_with(with_amg("gmres", "coarse_size=30")), 20);
  check_steps(caller.solve_with(with_amg("gmres", "coarse_size=30") + " reproducible=yes"), 32);
}

RANKS_CASE("telling the unknowns of a node apart saves steps") {
  Caller caller(two_unknowns(48), Split::ragged);
  for (const std::string coarsening : {"coarsening=aggregation", "coarsening=hmis"}) {
    const std::string options = coarsening + " coarse_size=20 strength=0.05";
    const Answer mixed = caller.solve_with(with_amg("cg", options));
    check_steps(caller.solve_with(with_amg("cg", options + " unknowns=2")), 0.7 * mixed.iterations);
  }
}

RANKS_CASE("closed basins of all sizes, and empty rows, slow nothing down") {
  CsrSystem lakes;  // chains of 1, 2, 3, ... rows with no flow through their ends
  Values known;
  for (int size = 1; size < 70; ++size) {
    for (int k = 0; k < size; ++k) {
      const auto row = lakes.rows();
      const double left = k > 0 ? 1.3 + std::sin(k) : 0, right = k + 1 < size ? 1.3 + std::sin(k + 1) : 0;
      if (k > 0) lakes.add(row - 1, -left);
      if (size > 1) lakes.add(row, left + right);
      if (k + 1 < size) lakes.add(row + 1, -right);
      lakes.end_row();
      known.push_back(std::cos(0.1 * k * size));
    }
  }
  lakes.columns = lakes.rows();
  lakes.b = lakes.multiply(known);
  for (const CsrSystem& system : {lakes, sea(60, 50, 0).to_csr()}) {
    Caller caller(system, Split::ragged);
    for (const char* options : {"coarse_size=1", "coarse_size=300", "coarse_size=5000", "coarse_size=1 coarsening=hmis",
                                "coarse_size=100 coarsening=pmis smoother=gauss-seidel"}) {
      INFO(std::string(options));
      check_steps(caller.solve_with(with_amg("cg", options)), 22);
    }
  }
}

RANKS_CASE("single precision is left where it would not do") {
  const auto in_core = [](int i, int j) { return std::abs(i - 20) < 12 && std::abs(j - 20) < 12; };
  const auto floating_core = [&](int i, int j, int point) {
    const int i2 = i + (point == 2) - (point == 1), j2 = j + (point == 4) - (point == 3);
    return in_core(i, j) && in_core(i2, j2) ? 1e10 * (2 + std::sin(i + i2 + 3 * (j + j2))) : 1.0;
  };
  const Caller caller(five_point(40, floating_core));
  const auto image = [&](const std::string& options) {
    keel::Matrix& a = matrix_of(caller);
    Values b(a.rows(), 1.0), x(a.rows());
    keel::Config::inner_from("amg coarse_size=1 " + options).build(a)->apply(b, x);
    return gather(x);
  };
  CHECK(image("") == image("precision=double"));
  CHECK(image("") != image("precision=single"));
}

TEST_CASE("single precision serves vectors of any size") {
  const Caller caller(sea(30, 20, 0.01));
  keel::Matrix& a = matrix_of(caller);
  const keel::OperatorPtr cycle = keel::Config::inner_from("amg precision=single").build(a);
  Values plain(a.rows()), scaled(a.rows());
  cycle->apply(Values(a.rows(), 1.0), plain);
  for (const double size : {0x1p-600, 0x1p600}) {
    cycle->apply(Values(a.rows(), size), scaled);
    for (double& x : scaled) x /= size;
    CHECK(scaled == plain);
  }
}

RANKS_CASE("with reproducible=yes deep hierarchies have the same bits on any tiles and threads") {
  GridSystem grid(120, 90, 9);
  grid.cyclic_x = true;
  grid.fold = 'f';
  grid = problems::archipelago(grid, 0);
  Caller alone(grid, Split::even, MPI_COMM_SELF), tiled(grid), ragged(grid, Split::ragged);
  for (const char* amg :
       {"coarse_size=20", "coarsening=pmis coarse_size=3000", "aggressive=1 cycle=w coarse_size=20"}) {
    const std::string options = with_amg("cg", amg) + " reproducible=yes";
    INFO(options);
    const Answer expected = alone.solve_with(options + " threads=1");
    check_steps(expected, 30);
    if (size_of() == 1) {
      CHECK((alone.solve_with(options + " threads=3").x == expected.x));
    } else {
      CHECK((tiled.solve_with(options).x == expected.x));
      CHECK((ragged.solve_with(options).x == expected.x));
    }
  }
}

TEST_CASE("threads cost few steps") {
  Caller caller(sea(150, 120, 1e-4));
  for (const char* amg : {"", "coarsening=hmis smoother=gauss-seidel"}) {
    const double serial = caller.solve_with(with_amg("cg", amg) + " threads=1").iterations;
    check_steps(caller.solve_with(with_amg("cg", amg) + " threads=3"), serial + 2);
  }
}

RANKS_CASE("any method can solve the coarsest level") {
  Caller caller(sea(90, 70, 0));
  for (const char* coarse : {"coarse=cg coarse_size=2000", "coarse=amg coarse_size=2000", "coarse=cg coarse_size=50"}) {
    check_steps(caller.solve_with(with_amg("cg", coarse)), 20);
  }
}

RANKS_CASE("what multigrid cannot do is refused by name") {
  Caller caller(problems::tridiagonal(9));
  const auto attempt = [&](const std::string& options) { return caller.solve_with("precond=amg " + options); };
  CHECK_FAILED(attempt("precond.strength=-1"), KEEL_BAD_OPTION, "precond.strength");
  CHECK_FAILED(attempt("precond.coarse_size=0"), KEEL_BAD_OPTION, "precond.coarse_size");
  CHECK_FAILED(attempt("precond.unknowns=2"), KEEL_BAD_OPTION, "does not divide the 9 rows");
  CHECK_FAILED(attempt("precond.aggressive=1 precond.coarsening=aggregation"), KEEL_BAD_OPTION, "hmis and pmis");
  CHECK_FAILED(attempt("precond.coarsening=hmis reproducible=yes"), KEEL_UNSUPPORTED, "precond.coarsening=hmis");
  CHECK_FAILED(attempt("precond.smoother=gauss-seidel reproducible=yes"), KEEL_UNSUPPORTED, "precond.smoother");
  CHECK_FAILED(Caller(problems::from_dense({{2, 1}, {1, 0}})).solve_with("method=amg"), KEEL_ZERO_PIVOT, "row 1");
  CHECK_SOLVED(attempt("precond.aggressive=9 precond.coarse_size=1"));
}
