// Every kind of handle is a guest in the model, whatever its callbacks do and wherever memory runs out.
#include <cfenv>
#include <climits>
#include <cmath>
#include <functional>

#include "fortran_api/c/fortran_arguments.hpp"
#include "fortran_api/nemo/nemo_grid.hpp"
#include "tests/support/failing.hpp"
#include "tests/support/ranks.hpp"

using namespace support;

// The NEMO adapter has no C header.
extern "C" {
int keel_f_nemo_create(int, const keel::NemoIndices*, double, int, const keel::FortranBytes&, keel::Ticket*);
int keel_f_nemo_set_matrix(keel::Ticket, const double*, const int*, const double*, const int*, const double*,
                           const int*);
int keel_f_nemo_solve(keel::Ticket, const double*, const int*, double*, const int*);
}

namespace {

// Two rows on each rank, of diag(2, 4).
struct Diagonal {
  int create() { return keel_matrix_from_csr(MPI_COMM_WORLD, 2, row_start, index, value, 0, &matrix); }
  ~Diagonal() { keel_matrix_free(&matrix); }

  const std::int64_t row_start[3] = {0, 1, 2}, index[2] = {2 * rank_of(), 2 * rank_of() + 1};
  const double value[2] = {2, 4};
  keel_matrix* matrix = nullptr;
};

// Each life makes a handle, uses it and frees it, and allocates nothing of its own. It returns the first status that
// is not 0, or this.
constexpr int wrong_answer = -1;

// diag(2, 4) y' = -y.
int integrator_life(const char* options, bool is_sparse) {
  const Diagonal b;
  const auto rhs = [](void*, double, const double* y, double* f) {
    f[0] = -y[0], f[1] = -y[1];
    return 0;
  };
  const double tolerance[] = {1e-3, 1e-3};
  const int flags[] = {1, 0};
  double y[] = {1, 1};
  keel_integrator* it = nullptr;
  int status = keel_integrator_create(MPI_COMM_WORLD, 1, rhs, nullptr, options, &it);
  if (status == 0) status = keel_integrator_resize(it, 2, "first_step=0.1");
  if (status == 0 && is_sparse) status = keel_integrator_set_pattern(it, b.row_start, b.index, 0);
  if (status == 0) status = keel_integrator_set_mass(it, 2, b.index, b.index, 0, b.value, nullptr);
  if (status == 0) status = keel_integrator_set_tolerances(it, tolerance, nullptr);
  if (status == 0) status = keel_integrator_set_nonnegative(it, flags);
  if (status == 0) status = keel_integrator_start(it, 0, y);
  if (status == 0) status = keel_integrator_advance(it, 0.1, nullptr, y);
  keel_integrator_free(&it);
  return status == 0 && std::abs(y[0] - std::exp(-0.05)) > 1e-3 ? wrong_answer : status;
}

int squares(void*, const double* x, double* f) {
  f[0] = x[0] * x[0] - 4, f[1] = x[1] * x[1] - 9;
  return 0;
}

int slopes(void*, const double* x, double* value) {
  value[0] = 2 * x[0], value[1] = 2 * x[1];
  return 0;
}

int newton_life() {
  Diagonal a;
  double x[] = {2.1, 3.1};
  keel_newton* newton = nullptr;
  int status = a.create();
  if (status == 0) status = keel_newton_create(a.matrix, squares, slopes, nullptr, "rtol=1e-3", &newton);
  if (status == 0) status = keel_newton_solve(newton, x);
  keel_newton_free(&newton);
  return status == 0 && std::abs(x[1] - 3) > 1e-3 ? wrong_answer : status;
}

// A closed basin of 3 x 2 cells on each rank, whose answer is 1.
int nemo_life() {
  constexpr int nx = 5, ny = 4, shape[] = {nx, ny, 4};
  const int rows = 2 * size_of() + 2, first_row = 2 * rank_of();
  const auto wet = [&](int i, int j) { return i > 0 && i < nx - 1 && first_row + j > 0 && first_row + j < rows - 1; };
  double gcp[4][ny][nx], gcdmat[ny][nx], bmask[ny][nx], gcb[ny][nx], gcx[ny][nx] = {};
  for (int j = 0; j < ny; ++j) {
    for (int i = 0; i < nx; ++i) {
      const bool is_open[] = {wet(i, j - 1), wet(i - 1, j), wet(i + 1, j), wet(i, j + 1)};
      gcdmat[j][i] = 5, bmask[j][i] = wet(i, j), gcb[j][i] = 1;
      for (int k = 0; k < 4; ++k) gcb[j][i] += gcp[k][j][i] = is_open[k] ? -0.2 : 0;
    }
  }
  const keel::NemoIndices indices{nx, rows, 1, 1 + first_row, nx, ny, 0};
  keel::Ticket nemo = 0;
  int status = keel_f_nemo_create(MPI_Comm_c2f(MPI_COMM_WORLD), &indices, 1e-8, 100, {"", 0}, &nemo);
  for (int step = 0; step < 2; ++step) {
    if (status == 0) status = keel_f_nemo_set_matrix(nemo, gcp[0][0], shape, gcdmat[0], shape, bmask[0], shape);
    if (status == 0) status = keel_f_nemo_solve(nemo, gcb[0], shape, gcx[0], shape);
  }
  keel::keel_f_free(&nemo);
  return status == 0 && std::abs(gcx[1][1] - 1) > 1e-6 ? wrong_answer : status;
}

const std::pair<std::string_view, int (*)()> lives[] = {
    {"banded integrator", [] { return integrator_life("lower=0 upper=0", false); }},
    {"sparse integrator", [] { return integrator_life("", true); }},
    {"Newton", newton_life},
    {"NEMO", nemo_life}};

// A solver on diag(2, 4), whose preconditioner also does something else.
struct Meddler : Diagonal {
  explicit Meddler(std::function<void(Meddler&)> action) : meddle(std::move(action)) {
    const auto apply = [](void* context, const double* r, double* z) {
      auto& self = *static_cast<Meddler*>(context);
      self.meddle(self);
      std::copy_n(r, 2, z);
      return 0;
    };
    CHECK(create() == 0);
    CHECK(keel_matrix_set_preconditioner(matrix, apply, this) == 0);
    CHECK(keel_solver_create(matrix, "method=cg precond=user", &solver) == 0);
  }
  ~Meddler() { keel_solver_free(&solver); }

  // With b and x in one array.
  bool solves() const {
    double x[] = {2, 8};
    return keel_solver_solve(solver, x, x) == 0 && std::abs(x[0] - 1) + std::abs(x[1] - 2) < 1e-7;
  }

  std::function<void(Meddler&)> meddle;
  keel_solver* solver = nullptr;
};

}  // namespace

RANKS_CASE("an allocation that fails anywhere in the life of a handle gives every rank a status, and leaks nothing") {
  if (size_of() > 2) return;
  for (const auto& [name, life] : lives) {
    const std::string subject(name);
    CHECK_MESSAGE(life() == 0, subject, ": ", std::string(keel_error_message()));
    CAPTURE(subject);
    CHECK(check_failing_allocations(size_of() == 1 ? INT_MAX : 50, life) > 10);
  }
}

TEST_CASE("no handle raises a trap or changes the floating-point mode") {
  constexpr int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
  for (const auto& [name, life] : lives) {
    std::feclearexcept(FE_ALL_EXCEPT);
    std::fesetround(FE_UPWARD);
    feenableexcept(traps);
    const int enabled = fegetexcept();  // most ARM processors have no traps
    const int status = life();
    const bool untouched = fegetexcept() == enabled && std::fegetround() == FE_UPWARD && std::fetestexcept(traps) == 0;
    fedisableexcept(traps);
    std::fesetround(FE_TONEAREST);
    CHECK((status == 0 && untouched));
  }
}

RANKS_CASE("a callback can neither enter its solver again nor change the matrix") {
  int calls = 0;
  const Meddler run([&](Meddler& self) {
    double x[] = {1, 1};
    ++calls;
    CHECK(keel_solver_solve(self.solver, x, x) == KEEL_BAD_ARGUMENT);
    CHECK(keel_solver_set_monitor(self.solver, nullptr, nullptr) == KEEL_BAD_ARGUMENT);
    CHECK(keel_matrix_update(self.matrix, x) == KEEL_BAD_ARGUMENT);
    CHECK(contains(keel_error_message(), "callback"));
    keel_newton* newton = nullptr;
    CHECK(keel_newton_create(self.matrix, squares, slopes, nullptr, "", &newton) == 0);
    CHECK(keel_newton_solve(newton, x) == KEEL_BAD_ARGUMENT);
    keel_newton_free(&newton);
  });
  CHECK(run.solves());
  CHECK(calls > 0);
  CHECK(keel_matrix_update(run.matrix, run.value) == 0);
}

RANKS_CASE("a callback may multiply, use another solver, and free everything") {
  const Meddler nested([](Meddler& self) {
    double x[] = {1, 1}, y[2];
    keel_solver* inner = nullptr;
    CHECK((keel_matrix_multiply(self.matrix, x, y) == 0 && y[1] == 4));
    CHECK(keel_solver_create(self.matrix, "method=cg", &inner) == 0);
    CHECK((keel_solver_solve(inner, y, y) == 0 && std::abs(y[1] - 1) < 1e-7));
    keel_solver_free(&inner);
  });
  CHECK(nested.solves());

  Meddler vandal([](Meddler&) {});
  vandal.meddle = [](Meddler& self) {
    keel_solver_free(&self.solver);
    keel_matrix_free(&self.matrix);
  };
  CHECK(vandal.solves());
  CHECK(vandal.solver == nullptr);
}

RANKS_CASE("an exception in one rank's monitor is a status on all") {
  const Meddler run([](Meddler&) {});
  const auto monitor = [](void*, std::int64_t, double) { throw std::runtime_error("the host's own"); };
  if (is_last_rank()) keel_solver_set_monitor(run.solver, monitor, nullptr);
  double x[2] = {};
  CHECK(keel_solver_solve(run.solver, run.value, x) == KEEL_CALLBACK_FAILED);
  keel_solver_set_monitor(run.solver, nullptr, nullptr);
  CHECK(run.solves());
}
