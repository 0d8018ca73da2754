#include <cmath>

#include "tests/support/allocations.hpp"
#include "tests/support/caller.hpp"

using namespace support;

namespace {

// unit g(x_i) = 0 in each row. The last rank holds every row, so the others must be told of any trouble.
struct Separable {
  static constexpr int rows = 5;

  Separable(double (*g)(double), double (*slope)(double)) : g(g), slope(slope) {}
  ~Separable() { keel_newton_free(&newton); }

  int create(const std::string& options) {
    keel_newton_free(&newton);
    const std::int64_t counting[rows + 1] = {0, 1, 2, 3, 4, 5};
    const double zeros[rows] = {};
    keel_matrix* matrix = nullptr;
    CHECK(keel_matrix_from_csr(MPI_COMM_WORLD, std::ssize(x), counting, counting, zeros, 0, &matrix) == 0);
    const int status = keel_newton_create(matrix, residual, jacobian, this, options.c_str(), &newton);
    keel_matrix_free(&matrix);
    return status;
  }
  int solve(double guess, const std::string& options = "") {
    std::fill(x.begin(), x.end(), guess);
    int status = create(options);
    if (status == 0) status = keel_newton_solve(newton, x.data());
    CHECK(same_on_all_ranks(status));
    return status;
  }
  double get(const char* name) const {
    double value = NAN;
    keel_newton_get(newton, name, &value);
    return value;
  }
  bool is_near(double root) const {
    return std::all_of(x.begin(), x.end(), [&](double entry) { return std::abs(entry - root) < 1e-7; });
  }

  static int residual(void* context, const double* x, double* f) {
    const auto& self = *static_cast<Separable*>(context);
    for (std::size_t i = 0; i < self.x.size(); ++i) f[i] = self.unit * self.g(x[i]);
    return !self.x.empty() && x[0] < 0 ? self.code_below_zero : 0;
  }
  static int jacobian(void* context, const double* x, double* value) {
    const auto& self = *static_cast<Separable*>(context);
    for (std::size_t i = 0; i < self.x.size(); ++i) value[i] = self.unit * self.slope(x[i]);
    return 0;
  }

  double (*g)(double), (*slope)(double);
  double unit = 1;
  int code_below_zero = 0;
  Values x = Values(is_last_rank() ? rows : 0);
  keel_newton* newton = nullptr;
};

bool says(const char* words) { return contains(keel_error_message(), words); }

}  // namespace

RANKS_CASE("damping brings Newton home from where full steps diverge, in any units") {
  Separable arctangent([](double x) { return std::atan(x - 1); }, [](double x) { return 1 / (1 + (x - 1) * (x - 1)); });
  for (const double unit : {1.0, -1e-200, 1e200}) {
    arctangent.unit = unit;
    CHECK(arctangent.solve(30) == 0);
    CHECK(arctangent.is_near(1));
    CHECK(arctangent.get("backtracks") > 0);
  }
  CHECK(arctangent.solve(30, "damping_min=1") == KEEL_STAGNATED);
  CHECK(arctangent.is_near(30));
  CHECK(arctangent.solve(1) == 0);
  CHECK(arctangent.get("iterations") == 0);
}

RANKS_CASE("a step out of the domain is shortened, unless the callback stops the solve") {
  Separable logarithm([](double x) { return std::log(x); }, [](double x) { return 1 / x; });
  CHECK((logarithm.solve(20) == 0 && logarithm.is_near(1)));
  CHECK((logarithm.solve(-1) == KEEL_NOT_FINITE && says("row 0")));
  logarithm.code_below_zero = 1;
  CHECK((logarithm.solve(20) == 0 && logarithm.is_near(1)));
  logarithm.code_below_zero = -7;
  CHECK((logarithm.solve(20) == KEEL_CALLBACK_FAILED && says("returned -7") && logarithm.is_near(20)));
}

RANKS_CASE("Newton claims no root that it has not found, and names what it refuses") {
  Separable no_root([](double x) { return x * x + 1; }, [](double x) { return 2 * x; });
  CHECK(no_root.solve(3) >= KEEL_ITERATION_LIMIT);
  CHECK(no_root.get("residual_norm") >= std::sqrt(Separable::rows));
  CHECK((no_root.solve(3, "maxit=1") == KEEL_ITERATION_LIMIT && says("maxit=1") && no_root.is_near(4.0 / 3)));
  CHECK((no_root.solve(NAN) == KEEL_NOT_FINITE && says("guess")));
  CHECK((no_root.create("colour=red") == KEEL_BAD_OPTION && says("eta_max")));
  CHECK((no_root.create("solver.precond=magic") == KEEL_BAD_OPTION && says("ilu0")));
  CHECK((no_root.create("solver='method=cg rtol=1e-3'") == KEEL_BAD_OPTION && says("forcing")));
  if (size_of() > 1) CHECK((no_root.create(is_last_rank() ? "maxit=3" : "") == KEEL_BAD_OPTION && says("maxit")));
  CHECK(keel_newton_solve(nullptr, nullptr) == KEEL_BAD_ARGUMENT);

  Separable wrong_sign([](double x) { return x; }, [](double) { return -1.0; });
  CHECK((wrong_sign.solve(2) == KEEL_STAGNATED && says("Jacobian may be wrong") && wrong_sign.is_near(2)));
  wrong_sign.slope = [](double) -> double { return NAN; };
  CHECK((wrong_sign.solve(2) == KEEL_NOT_FINITE && says("Jacobian")));
}

RANKS_CASE("Newton allocates only for the linear solver's set-up, and survives a lack of memory") {
  Separable cube([](double x) { return x * x * x - 8; }, [](double x) { return 3 * x * x; });
  CHECK(cube.solve(3, "solver.method=gmres rtol=0 atol=1e-9") == 0);
  const auto before = allocations_made();
  const int status = keel_newton_solve(cube.newton, cube.x.data());
  const auto made = allocations_made() - before;
  CHECK((status == 0 && made == 0));

  for (int point = 0; point < 400; point += 13) {
    CHECK(cube.create("solver.method=gmres") == 0);
    std::fill(cube.x.begin(), cube.x.end(), 3);
    if (is_last_rank()) fail_allocation_after(point);
    const int starved = keel_newton_solve(cube.newton, cube.x.data());
    fail_allocation_after(-1);
    CHECK((same_on_all_ranks(starved) && (starved == 0 || starved == KEEL_OUT_OF_MEMORY)));
    if (starved != 0) CHECK((keel_newton_solve(cube.newton, cube.x.data()) == 0 && cube.is_near(2)));
  }
}

RANKS_CASE("a zero centre in a stencil's Jacobian does not drop an unmet equation") {
  // x^3 = 8 in one cell per rank.
  const auto residual = [](void*, const double* x, double* f) {
    f[0] = x[0] * x[0] * x[0] - 8;
    return 0;
  };
  const auto jacobian = [](void*, const double* x, double* planes) {
    std::fill_n(planes, 5, 0.0);
    planes[0] = 3 * x[0] * x[0];
    return 0;
  };
  const std::int64_t global[2] = {size_of(), 1}, first[2] = {rank_of(), 0}, count[2] = {1, 1};
  const double planes[5] = {1};
  keel_matrix* matrix = nullptr;
  keel_newton* newton = nullptr;
  CHECK(keel_matrix_from_stencil(MPI_COMM_WORLD, global, first, count, 5, planes, "", &matrix) == 0);
  CHECK(keel_newton_create(matrix, residual, jacobian, nullptr, "", &newton) == 0);
  double x = is_last_rank() ? 0 : 3;
  CHECK(keel_newton_solve(newton, &x) == KEEL_ZERO_PIVOT);
  CHECK(contains(keel_error_message(), "centre is zero in cell"));
  x = 3;
  CHECK(keel_newton_solve(newton, &x) == 0);
  CHECK(x == doctest::Approx(2));
  keel_newton_free(&newton);
  keel_matrix_free(&matrix);
}
