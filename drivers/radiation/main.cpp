// Solves one step of multigroup radiation diffusion with the block preconditioners; see docs/methods/radiation.md.
#include <cstdio>

#include "base/core/error.hpp"
#include "base/core/options.hpp"
#include "drivers/problems/radiation.hpp"
#include "keel.h"

namespace {

using keel::Option;

struct Request {
  problems::RadiationGrid grid;
  std::string regime;
  std::vector<std::string> preconditioners = {"precond=radiation", "precond=block-triangular",
                                              "precond=relaxed-splitting",
                                              "precond=relaxed-splitting precond.ion_schur=published"};
  std::string solver_options = "method=gmres rtol=1e-7 maxit=200";
};

// Words that are not the driver's own go to the solver.
Request read_request(const std::string& text, int ranks) {
  const Option own[] = {
      Option::integer("n", "64", 1, 1e4, "The cells along a side."),
      Option::integer("dimensions", "2", 2, 3, "A square or a cube."),
      Option::integer("groups", "20", 1, 1000, "The number of frequency groups."),
      Option::choice("regime", "all", "all|weak|medium|strong|radiative|ionic", "How tightly the fields are coupled."),
      Option::choice("layout", "cells", "cells|teams",
                     "Every rank has all fields of some cells, or each field its ranks.")};
  keel::OptionValues values(own);
  Request request;
  for (const auto& [key, value] : keel::split_options(text)) {
    if (values.declares(key)) {
      values.set(key, value, key);
    } else if (key == "precond") {
      request.preconditioners = {"precond=" + value};
    } else {
      request.solver_options += keel::join(" ", key, "=", value);
    }
  }
  request.regime = values.word("regime");
  request.grid = {values.integer("n"), values.integer("dimensions"), values.integer("groups"),
                  values.word("layout") == "cells" ? ranks : 1};
  constexpr std::int64_t most_unknowns = 20'000'000;  // every rank generates the whole system
  if (const std::int64_t unknowns = request.grid.cells() * request.grid.fields(); unknowns > most_unknowns) {
    throw keel::Error(keel::Status::too_large, "that makes ", unknowns, " unknowns, and the limit is ", most_unknowns);
  }
  return request;
}

void check(int status) {
  if (status != KEEL_OK) throw keel::Error(static_cast<keel::Status>(status), keel_error_message());
}

// This rank's rows of one regime's system, in Keel's hands.
class Step {
 public:
  Step(const problems::RadiationGrid& grid, const problems::Regime& regime, int rank, int ranks)
      : regime_(regime.name), prints_(rank == 0) {
    const auto first_row = [&](int r) {
      return grid.runs == 1 ? grid.cells() * grid.fields() * r / ranks : grid.first_cell(r) * grid.fields();
    };
    const problems::CsrSystem mine =
        problems::radiation_diffusion(grid, regime).part(first_row(rank), first_row(rank + 1));
    b_ = mine.b;
    check(keel_matrix_from_csr(MPI_COMM_WORLD, mine.rows(), mine.row_start.data(), mine.column.data(),
                               mine.value.data(), 0, &matrix_));
    check(keel_matrix_attach(matrix_, "fields", 1, grid.labels().data() + first_row(rank)));
  }
  ~Step() { keel_matrix_free(&matrix_); }
  Step(const Step&) = delete;
  Step& operator=(const Step&) = delete;

  // Prints a line of the table, and returns whether the system was solved.
  bool solve(const std::string& preconditioner, const std::string& options) {
    problems::Values x(b_.size());
    keel_solver* solver = nullptr;
    const double start = MPI_Wtime();
    check(keel_solver_create(matrix_, keel::join(preconditioner, " ", options).c_str(), &solver));
    const double ready = MPI_Wtime();
    const int status = keel_solver_solve(solver, b_.data(), x.data());
    const double end = MPI_Wtime();
    double steps = 0, residual = 0;
    keel_solver_get(solver, "iterations", &steps);
    keel_solver_get(solver, "residual", &residual);
    keel_solver_free(&solver);
    if (prints_) {
      std::printf("%-10s %-54s %5.0f %9.1e %9.3f %8.3f  %s\n", regime_, preconditioner.c_str(), steps, residual,
                  ready - start, end - ready, status == KEEL_OK ? "solved" : keel_status_name(status));
    }
    return status == KEEL_OK;
  }

 private:
  const char* regime_;
  bool prints_;
  keel_matrix* matrix_ = nullptr;
  problems::Values b_;
};

bool solve_all(const Request& request, int rank, int ranks) {
  const problems::RadiationGrid& grid = request.grid;
  if (rank == 0) {
    std::printf("%d groups on %ld cells, %ld unknowns; ranks: %d\n", grid.groups, long{grid.cells()},
                long{grid.cells() * grid.fields()}, ranks);
    std::printf("%-10s %-54s %5s %9s %9s %8s\n", "regime", "", "steps", "residual", "set-up s", "solve s");
  }
  bool all_solved = true;
  for (const problems::Regime& regime : problems::regimes) {
    if (request.regime != "all" && request.regime != regime.name) continue;
    Step step(grid, regime, rank, ranks);
    for (const std::string& precond : request.preconditioners)
      all_solved &= step.solve(precond, request.solver_options);
  }
  return all_solved;
}

}  // namespace

int main(int argc, char** argv) {
  int threading = 0, rank = 0, ranks = 1, exit_status = 2;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  try {
    std::string words;
    for (int k = 1; k < argc; ++k) words += keel::join(argv[k], " ");
    exit_status = solve_all(read_request(words, ranks), rank, ranks) ? 0 : 1;
  } catch (const keel::Error& error) {  // the same on every rank
    if (rank == 0) std::fprintf(stderr, "keel-radiation: %s\n", error.what());
  } catch (const std::exception& error) {
    std::fprintf(stderr, "keel-radiation: rank %d: %s\n", rank, error.what());
    MPI_Abort(MPI_COMM_WORLD, 2);
  }
  MPI_Finalize();
  return exit_status;
}
