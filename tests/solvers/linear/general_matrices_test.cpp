#include "solvers/linear/automatic.hpp"
#include "solvers/linear/general_candidates.hpp"
#include "solvers/linear/general_options.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/public_files.hpp"

using namespace general;

namespace {

// Too large and too wide for the ladder to start with LU.
CsrSystem shifted_swirl(double shift) {
  CsrSystem a = problems::convection_diffusion_3d(11, 5);
  for (std::int64_t i = 0; i < a.rows(); ++i) {
    for (std::int64_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
      if (a.column[k] == i) a.value[k] = std::isnan(shift) ? (i % 2 == 1 ? 0 : 1) : a.value[k] - shift;
    }
  }
  return a;
}

std::vector<keel::Candidate> ladder_for(const Caller& caller, const char* options) {
  const keel::Config config = keel::Config::parse(options, keel::general_options());
  const keel::RowSums row_sums(matrix_of(caller));
  return keel::AutomaticChoice(matrix_of(caller), row_sums, config, {config.real("solves")}).later_candidates();
}

}  // namespace

RANKS_CASE("with no options the matrices of the collection are solved" * needs("nos4.mtx")) {
  for (const char* name : {"nos4", "bcsstk08", "1138_bus", "bcsstk18", "pores_1", "fs_541_1", "pde900", "orsirr_1",
                           "sherman3", "west0479", "fidap007", "cryg2500", "lnsp3937"}) {
    INFO(std::string(name));
    CHECK_SOLVED(Caller(public_system(keel::join(name, ".mtx")), Split::ragged).solve_with(""));
  }
}

TEST_CASE("LU alone solves the hard matrices of the collection, in either storage" * needs("sherman3.mtx")) {
  for (const char* name : {"sherman3", "west0479", "fidap007", "cryg2500", "lnsp3937"}) {
    Caller caller(public_system(keel::join(name, ".mtx")));
    for (const std::string storage : {"band", "sparse"}) {
      INFO(std::string(name), " ", storage);
      CHECK_SOLVED(caller.solve_with("method=lu storage=" + storage));
    }
  }
}

RANKS_CASE("the ladder solves convective and indefinite matrices, and those with zeros on the diagonal") {
  for (const double shift : {0.0, 3.0, std::nan("")}) {
    INFO(shift);
    CHECK_SOLVED(Caller(shifted_swirl(shift), Split::ragged).solve_with(""));
  }
  CHECK_SOLVED(Caller(saddle_point(800)).solve_with(""));
}

TEST_CASE("the first choice is LU for a narrow matrix, multigrid for many diffusive solves, and else ILU(0)") {
  const auto first_choice = [](const CsrSystem& a, int solves) {
    Caller caller(a);
    CHECK_SOLVED(caller.solve_with(keel::join("solves=", solves)));
    return keel::general_candidates(matrix_of(caller), solves, 10000).front().options;
  };
  CHECK(contains(first_choice(problems::tridiagonal(5000), 1), "precond=lu"));
  CHECK(contains(first_choice(swirl(28), 100), "precond=amg"));
  CHECK(contains(first_choice(swirl(28), 1), "precond=ilu0"));
}

TEST_CASE("the ladder gives up a wide band factor when each matrix turns out to have one solve") {
  const CsrSystem a = shifted_swirl(0);
  Caller caller(a);
  CHECK_SOLVED(caller.solve_with("solves=100 rebuild=always"));
  CHECK(contains(keel_solver_describe(caller.solver), "precond=lu"));
  for (int step = 0; step < 4; ++step) {
    CHECK(caller.update(a) == 0);
    CHECK_SOLVED(caller.solve());
  }
  CHECK(contains(keel_solver_describe(caller.solver), "precond=ilu0"));
}

RANKS_CASE("the ladder gives the bits of one rank under reproducible=yes") {
  const CsrSystem a = shifted_swirl(0);
  const Answer spread = Caller(a, Split::ragged).solve_with("reproducible=yes");
  CHECK_SOLVED(spread);
  CHECK(spread.x == Caller(a, Split::even, MPI_COMM_SELF).solve_with("reproducible=yes").x);
}

TEST_CASE("every rung of the ladder can be set up and solves an easy system") {
  Caller caller(shifted_swirl(0));
  for (const char* options : {"", "precond=ilut precond.fill=5"}) {
    for (const keel::Candidate& rung : ladder_for(caller, options)) {
      CHECK_SOLVED(caller.solve_with(rung.options));
      CHECK((*options == 0 || contains(rung.options, "precond.fill=5")));
    }
  }
}

RANKS_CASE("auto serves as an inner solver on a matrix that is not symmetric") {
  Caller caller(shifted_swirl(0));
  for (const char* options :
       {"method=fgmres precond=auto", "method=schwarz local=auto", "method=red-black reduced=auto"}) {
    INFO(options);
    CHECK_SOLVED(caller.solve_with(options));
  }
}

TEST_CASE("the ladder solves with an operator that has no entries") {
  CsrSystem a = swirl();
  const keel_apply product = [](void* context, const double* x, double* y) {
    const auto& system = *static_cast<const CsrSystem*>(context);
    const Values image = system.multiply({x, system.b.size()});
    std::copy(image.begin(), image.end(), y);
    return 0;
  };
  keel_matrix* matrix = nullptr;
  keel_solver* solver = nullptr;
  Values x(a.rows());
  CHECK(keel_matrix_from_callback(MPI_COMM_SELF, a.rows(), product, &a, nullptr, &matrix) == 0);
  CHECK(keel_solver_create(matrix, "", &solver) == 0);
  CHECK(keel_solver_solve(solver, a.b.data(), x.data()) == 0);
  CHECK(a.relative_residual(x) <= 1e-8);
  keel_solver_free(&solver);
  keel_matrix_free(&matrix);
}
