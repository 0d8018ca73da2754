#include <numeric>
#include <stdexcept>

#include "tests/solvers/ode/subject.hpp"
#include "tests/support/allocations.hpp"

using namespace ode_test;

namespace {

// This rank's rows. With three ranks or more, the second has none.
struct Share {
  Share(int n, int first, int rows) : n(n), first(first), rows(rows) {}
  explicit Share(int n) : n(n) {
    const int rank = support::rank_of(), ranks = support::size_of(), holders = ranks > 2 ? ranks - 1 : ranks;
    const auto start = [&](int r) { return n * (ranks > 2 && r > 1 ? r - 1 : r) / holders; };
    first = start(rank);
    rows = start(rank + 1) - first;
  }

  int n, first, rows;
};

// A stiff nonlinear system that couples unknown i to i - lower and i + upper, forced so that exact() solves it.
// As a DAE, every third equation is algebraic, and B varies in the others.
struct Chain {
  static double exact(int i, double t) { return 1 + 0.5 * std::sin(0.2 * i + t); }

  template <class Value>
  double force(int i, const Value& u) const {
    const auto pull = [&](int j) { return j >= 0 && j < share.n ? u(j) - u(i) : 0; };
    return 300 * pull(i - lower) + (lower == upper ? 300 : 100) * pull(i + upper) - 5 * u(i) * u(i) * u(i);
  }
  double mass(int i, double u) const { return !is_dae ? 1 : i % 3 == 0 ? 0 : 1 + u * u; }
  int halo() const { return std::max(lower, upper); }

  Function rhs() const {
    return always([*this](double t, const double* y, double* f) {
      for (int i = share.first; i < share.first + share.rows; ++i) {
        f[i - share.first] = force(i, [&](int j) { return y[j - share.first + halo()]; }) -
                             force(i, [&](int j) { return exact(j, t); }) +
                             mass(i, exact(i, t)) * 0.5 * std::cos(0.2 * i + t);
      }
    });
  }

  // Calls put(local row, global column, derivative), with a duplicate on the diagonal.
  template <class Put>
  void derivatives(const double* y, const Put& put) const {
    for (int r = 0; r < share.rows; ++r) {
      const int i = share.first + r;
      for (const auto& [j, weight] : {std::pair(i + upper, lower == upper ? 300 : 100), std::pair(i - lower, 300)}) {
        if (j < 0 || j >= share.n) continue;
        put(r, j, weight);
        put(r, i, -weight);
      }
      put(r, i, y == nullptr ? 0 : -15 * y[r + halo()] * y[r + halo()]);
    }
  }

  Share share;
  int lower, upper;
  bool is_dae = false;
};

// Several ranks choose extrapolation. Radau's method has one case of its own there.
std::string each_method_if_alone() { return support::size_of() == 1 ? each_method() : ""; }

enum class Form { dense, band, sparse };

struct ChainRun : Subject {
  ChainRun(const Chain& chain, Form form, const std::string& options, MPI_Comm comm = MPI_COMM_WORLD)
      : Subject(Values(chain.share.rows), options_for(chain, form) + options, chain.rhs(), comm),
        chain(chain),
        form(form) {
    Indices own(y.size());
    std::iota(own.begin(), own.end(), chain.share.first);
    for (std::size_t r = 0; r < y.size(); ++r) y[r] = chain.mass(own[r], 1) == 0 ? 2 : Chain::exact(own[r], 0);
    if (form == Form::sparse) set_pattern();
    if (!chain.is_dae) return;
    set_varying_mass(own, own, always([=](double, const double* u, double* b) {
                       for (std::size_t r = 0; r < own.size(); ++r) b[r] = chain.mass(own[r], u[r + chain.halo()]);
                     }));
  }

  static std::string options_for(const Chain& chain, Form form) {
    const std::string band = " lower=" + std::to_string(chain.lower) + " upper=" + std::to_string(chain.upper);
    return "rtol=1e-6 atol=1e-6 halo=" + std::to_string(chain.halo()) + (form == Form::band ? band : "") + " ";
  }

  void set_pattern() const {
    Indices start(y.size() + 1, 1), column;
    chain.derivatives(nullptr, [&](int r, int j, double) {
      column.push_back(j + 1);
      start[r + 1] = std::ssize(column) + 1;
    });
    CHECK(keel_integrator_set_pattern(handle, start.data(), column.data(), 1) == KEEL_OK);
  }

  void use_own_jacobian() {
    set_jacobian(always([this](double, const double* u, double* a) {
      int next = 0;
      chain.derivatives(u, [&](int r, int j, double value) {
        const int in_band = r * (chain.lower + chain.upper + 1) + chain.lower + j - (chain.share.first + r);
        a[form == Form::dense ? r + chain.share.rows * j : form == Form::band ? in_band : next++] += value;
      });
    }));
  }

  double error() const {
    double largest = 0;
    for (int r = 0; r < chain.share.rows; ++r) {
      largest = std::max(largest, std::abs(y[r] - Chain::exact(chain.share.first + r, t)));
    }
    return largest;
  }

  // A wrong Jacobian would show in the number of steps.
  void check_run() {
    const int status = run_to(1);
    CHECK_MESSAGE(status == KEEL_OK, std::string(keel_error_message()));
    CHECK(error() < 1e-5);
    CHECK(get("steps") < 30);
    CHECK(support::same_on_all_ranks(get("evaluations")));
  }

  Chain chain;
  Form form;
};

}  // namespace

RANKS_CASE("every form of Jacobian, by differences or from the host") {
  const std::string method = each_method_if_alone();
  for (const Form form : {Form::dense, Form::band, Form::sparse}) {
    for (const int variant : {0, 1, 2}) {
      CAPTURE(static_cast<int>(form));
      CAPTURE(variant);
      ChainRun run({Share(37), 3, 2, variant == 2}, form, method);
      if (variant == 1) run.use_own_jacobian();
      run.check_run();
      const double per_jacobian = run.get("difference_evaluations") / run.get("jacobians");
      if (variant == 1) CHECK(per_jacobian == 0);
      if (variant == 0) CHECK(per_jacobian <= (form == Form::dense ? 37 : 7));
    }
  }
}

RANKS_CASE("bands of many shapes, also wider than a rank's share") {
  const std::string method = each_method_if_alone();
  for (const auto& [lower, upper] : {std::pair(1, 1), {2, 2}, {3, 3}, {4, 0}, {0, 1}, {9, 7}, {30, 12}, {70, 70}}) {
    ChainRun run({Share(61), lower, upper}, Form::band, method);
    CAPTURE(run.chain.lower);
    if (lower == 70) run.use_own_jacobian();
    run.check_run();
  }
}

RANKS_CASE("any solver serves") {
  for (const char* solver : {"band-reduced", "band-explicit", "gmres solver.precond=band-jacobi", "band-lu", "direct",
                             "bicgstab solver.precond=band-neumann solver.precond.degree=1"}) {
    for (const bool is_dae : {false, true}) {
      CAPTURE(std::string(solver));
      CAPTURE(is_dae);
      ChainRun run({Share(40), 2, 1, is_dae}, Form::band, std::string("solver=") + solver);
      run.check_run();
      CHECK(run.get("linear_iterations") > 0);
    }
  }
  ChainRun symmetric({Share(40), 1, 1}, Form::sparse, "solver=cg solver.precond=ic0");
  symmetric.use_own_jacobian();
  symmetric.check_run();

  CHECK(ChainRun({Share(40), 2, 1}, Form::band, "solver=cholesky").run_to(1) != KEEL_OK);
  CHECK(says("symmetric"));

  // An iteration that is too weak costs steps, not accuracy.
  ChainRun weak({Share(40), 2, 1}, Form::band, "solver=gmres solver.precond=none solver.maxit=6");
  CHECK(weak.run_to(0.02) == KEEL_OK);
  CHECK(weak.error() < 1e-5);
}

RANKS_CASE("a Jacobian may serve several steps") {
  ChainRun run({Share(40), 1, 1}, Form::band, each_method_if_alone() + "reuse=yes max_step=0.02");
  CHECK(run.run_to(1) == KEEL_OK);
  CHECK(run.error() < 1e-5);
  CHECK(run.get("jacobians") < run.get("steps") / 2);
}

RANKS_CASE("Radau's method works without lanes, across ranks") {
  ChainRun run({Share(40), 2, 1, true}, Form::band, "method=radau solver=band-lu rtol=1e-5 samples=0");
  CHECK(run.run_to(0.2) == KEEL_OK);
  CHECK(run.error() < 1e-5);
  CHECK((run.get("radau") == 1 && run.get("steps") < 15));
}

TEST_CASE("a large dense Jacobian, and a sparse one that needs pivoting") {
  const std::string method = each_method();
  const auto alone = [](int n) { return Share(n, 0, n); };
  ChainRun(Chain{alone(130), 3, 2, true}, Form::dense, method, MPI_COMM_SELF).check_run();
  ChainRun sparse(Chain{alone(300), 17, 1, true}, Form::sparse, method, MPI_COMM_SELF);
  sparse.check_run();
  CHECK(sparse.get("linear_iterations") == 0);

  // Decays whose equations are exchanged in pairs, which leaves only zeros on the diagonal.
  constexpr int n = 20;
  for (const bool has_pattern : {false, true}) {
    Indices start{0}, own(n), partner(n);
    Values y0(n);
    for (int i = 0; i < n; ++i) start.push_back(i + 1), own[i] = i, partner[i] = i ^ 1, y0[i] = 1 + i;
    Subject s(y0, method + (has_pattern ? "" : "lower=1 upper=1"), always([](double, auto y, auto f) {
                for (int i = 0; i < n; ++i) f[i] = -y[i ^ 1];
              }));
    s.set_mass(own, partner, Values(n, 1));
    if (has_pattern) keel_integrator_set_pattern(s.handle, start.data(), partner.data(), 0);
    REQUIRE(s.run_to(1) == KEEL_OK);
    for (int i = 0; i < n; ++i) CHECK(std::abs(s.y[i] / y0[i] - std::exp(-1)) < 1e-6);
  }
}

TEST_CASE("threads share a long band") {
  ChainRun run({Share(9000), 12, 12}, Form::band, "threads=2 rtol=1e-4");
  CHECK(run.run_to(0.05) == KEEL_OK);
  CHECK(run.error() < 1e-3);
}

RANKS_CASE("steps allocate nothing") {
  const std::string method = each_method_if_alone();
  for (const int width : {2, 12}) {
    ChainRun run({Share(60), width, width, true}, Form::band, method);
    CHECK(run.run_to(0.1) == KEEL_OK);
    const auto before = support::allocations_made();
    const int status = run.advance(0.5);
    CHECK(support::allocations_made() == before);
    CHECK(status == KEEL_OK);
  }
}

RANKS_CASE("trouble on one rank gives all the same status, time and last good state") {
  const std::string method = each_method();
  enum Trouble { nan, refusal, fatal, exception, jacobian };
  for (const Trouble trouble : {nan, refusal, fatal, exception, jacobian}) {
    CAPTURE(static_cast<int>(trouble));
    Subject s({1}, method + "lower=0 upper=0 max_step=0.2", nullptr, MPI_COMM_WORLD);
    const auto strikes = [](double t) { return t > 0.5 && support::is_last_rank(); };
    s.rhs = [&](double t, const double*, double* f) {
      f[0] = trouble == nan && strikes(t) ? NAN : -1;
      if (trouble == exception && strikes(t)) throw std::runtime_error("the host's own");
      return !strikes(t) ? 0 : trouble == refusal ? 7 : trouble == fatal ? -7 : 0;
    };
    if (trouble == jacobian) s.set_jacobian([&](double t, const double*, double*) { return strikes(t) ? -3 : 0; });
    CHECK(s.run_to(1) == (trouble == nan ? KEEL_NOT_FINITE : KEEL_CALLBACK_FAILED));
    CHECK(says("stopped at t = "));
    CHECK(support::same_on_all_ranks(s.t));
    CHECK(std::abs(s.y[0] - (1 - s.t)) < 1e-12);
    CHECK(std::abs(s.t - 0.5) <= (trouble <= refusal ? 1e-12 : 0.2));
    if (trouble == nan) CHECK(says("equation number " + std::to_string(support::size_of())));

    s.rhs = always([](double, auto, auto f) { f[0] = -1; });  // once the host has mended it, the run goes on
    s.jacobian = [](double, const double*, double*) { return 0; };
    CHECK(s.advance(1) == KEEL_OK);
    CHECK(std::abs(s.y[0]) < 1e-12);
  }
}

RANKS_CASE("a blow-up, a high index or a singular pencil on one rank") {
  const bool here = support::is_last_rank();
  const std::int64_t row = 2 * support::rank_of();
  const auto status_of = [&](const std::function<void(double, const double*, double*)>& odd, double latest) {
    Subject s({1, 1}, "lower=1 upper=1", always([&](double t, const double* y, double* f) {
                f[0] = -y[0], f[1] = y[1] - 1;
                if (here) odd(t, y, f);
              }),
              MPI_COMM_WORLD);
    s.set_mass({row}, {row}, {1});
    const int status = s.run_to(2);
    CHECK(std::abs(s.t - latest) < 1e-4);
    if (!here) CHECK(std::abs(s.y[0] - std::exp(-s.t)) < 1e-5);
    return status;
  };
  CHECK(status_of([](double, auto y, auto f) { f[0] = y[0] * y[0]; }, 1) == KEEL_STEP_TOO_SMALL);
  CHECK(status_of([](double t, auto y, auto f) { f[0] = y[1], f[1] = y[0] - t - 1; }, 0) == KEEL_HIGH_INDEX);
  CHECK(status_of([](double, auto, auto f) { f[1] = 0; }, 0) == KEEL_SINGULAR_PENCIL);
}

RANKS_CASE("bad input on one rank leaves none waiting") {
  const bool here = support::is_last_rank(), alone = support::size_of() == 1;
  CHECK(Subject({1}, here ? "rtol=1e-3" : "", decay(), MPI_COMM_WORLD).created == (alone ? KEEL_OK : KEEL_BAD_OPTION));
  Subject s({here ? NAN : 1}, "lower=0 upper=0", decay(), MPI_COMM_WORLD);
  CHECK(s.start() == KEEL_NOT_FINITE);
  CHECK(s.set_mass({here ? -1 : support::rank_of()}, {0}, {1}) == KEEL_BAD_MATRIX);
  s.y[0] = 1;
  CHECK(s.start() == KEEL_OK);
  CHECK(s.advance(here ? 0.5 : 1) == (alone ? KEEL_OK : KEEL_BAD_ARGUMENT));
  CHECK(keel_integrator_advance(s.handle, 1, nullptr, here ? nullptr : s.y.data()) == KEEL_BAD_ARGUMENT);
  CHECK(s.advance(1) == KEEL_OK);
  CHECK(std::abs(s.y[0] - std::exp(-1)) < 1e-5);
}
