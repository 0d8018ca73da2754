// The solvers on etopo20 in tiles, as an ocean model splits it. It is meant for tools/simulate, but is plain MPI.
// Rank 0 holds the whole problem and checks the answers; the others hold their tile only.
//   solvers [OPTIONS...]    with commas between the words of one string, because the simulator splits at blanks
#include <malloc.h>

#include <cmath>
#include <cstdlib>
#include <new>

#include "drivers/problems/free_surface.hpp"
#include "perf/support/bench.hpp"

// The ranks of a simulation share one process, so each counts what it allocates.
namespace {

std::ptrdiff_t bytes_held = 0, most_bytes_held = 0;

void* counted(void* memory) {
  if (memory == nullptr) throw std::bad_alloc();
  bytes_held += static_cast<std::ptrdiff_t>(malloc_usable_size(memory));
  most_bytes_held = std::max(most_bytes_held, bytes_held);
  return memory;
}

void release(void* memory) {
  bytes_held -= static_cast<std::ptrdiff_t>(malloc_usable_size(memory));
  std::free(memory);
}

}  // namespace

void* operator new(std::size_t bytes) { return counted(std::malloc(bytes)); }
void operator delete(void* memory) noexcept { release(memory); }
void operator delete(void* memory, std::size_t) noexcept { release(memory); }

// These stand in for the library's pool of huge pages, whose reserve of address space would hide the figures.
namespace keel {
void* allocate_aligned(std::size_t bytes) { return counted(std::aligned_alloc(64, (bytes + 63) / 64 * 64)); }
void free_aligned(void* memory, std::size_t) noexcept { release(memory); }
}  // namespace keel

namespace {

using bench::Values;

double most_of_any_rank(double value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, bench::comm());
  return value;
}

class TiledOcean {
 public:
  TiledOcean() {
    if (bench::rank() == 0) {
      const problems::Relief relief = problems::read_etopo("etopo20");
      grid_ = problems::free_surface(relief, problems::usual_time_step(relief));
      whole_ = grid_.to_csr();
    }
    MPI_Bcast(&grid_.nx, 1, MPI_INT64_T, 0, bench::comm());
    MPI_Bcast(&grid_.ny, 1, MPI_INT64_T, 0, bench::comm());
    for (int along = 1; along * along <= bench::ranks(); ++along) {
      if (bench::ranks() % along == 0) along_ = along;
    }
    coefficient_ = scatter(grid_.coefficient, 5);
    b_ = scatter(grid_.b, 1);
    bench::print("%d simulated ranks, %d x %d tiles\n%-30s %9s %9s %6s %10s %9s %9s %8s %9s\n", bench::ranks(),
                 bench::ranks() / along_, along_, "", "set-up ms", "solve ms", "steps", "reductions", "exchanges",
                 "messages", "most MB", "residual");
  }

  struct Cost {
    double seconds, reductions;
  };

  // Messages and memory are those of the rank with the most.
  Cost measure(const std::string& label, const std::string& options) const {
    const problems::Tile mine = tile(bench::rank());
    const std::int64_t global[2] = {grid_.nx, grid_.ny};
    keel_matrix* matrix = nullptr;
    keel_solver* solver = nullptr;
    Values x(b_.size());
    const std::ptrdiff_t held_before = most_bytes_held = bytes_held;
    const double setup = bench::seconds([&] {
      bench::check(keel_matrix_from_stencil(bench::comm(), global, mine.first.data(), mine.count.data(), 5,
                                            coefficient_.data(), "cyclic=x", &matrix));
      bench::check(keel_solver_create(matrix, options.c_str(), &solver));
    });
    const auto get = [&](const char* name) {
      double value = 0;
      bench::check(keel_solver_get(solver, name, &value));
      return most_of_any_rank(value);
    };
    const auto solve_from_zero = [&] {
      std::fill(x.begin(), x.end(), 0.0);
      bench::check(keel_solver_solve(solver, b_.data(), x.data()));
    };
    double solve = bench::seconds(solve_from_zero);
    // One interruption of the simulator would spoil a short solve, and a long one is dear to simulate again.
    if (get("iterations") < 20) solve = std::min(solve, bench::best_seconds(2, solve_from_zero));
    const double megabytes = most_of_any_rank(1e-6 * static_cast<double>(most_bytes_held - held_before));
    const double steps = get("iterations"), reductions = get("reductions"), exchanges = get("exchanges"),
                 messages = get("messages"), residual = gathered_residual(x);
    bench::print("%-30s %9.2f %9.3f %6.0f %10.0f %9.0f %9.0f %8.2f %9.1e\n", label.c_str(), 1e3 * setup, 1e3 * solve,
                 steps, reductions, exchanges, messages, megabytes, residual);
    if (options.find("method") == std::string::npos) bench::print("  (%s)\n", keel_solver_describe(solver));
    keel_solver_free(&solver);
    keel_matrix_free(&matrix);
    return {solve, reductions};
  }

 private:
  problems::Tile tile(int rank) const { return grid_.tile(rank, bench::ranks() / along_, along_); }

  Values scatter(const Values& planes, int count) const {
    const problems::Tile mine = tile(bench::rank());
    if (bench::rank() > 0) {
      Values part(mine.count[0] * mine.count[1] * count);
      MPI_Recv(part.data(), static_cast<int>(part.size()), MPI_DOUBLE, 0, 0, bench::comm(), MPI_STATUS_IGNORE);
      return part;
    }
    for (int to = 1; to < bench::ranks(); ++to) {
      const Values part = grid_.cut(planes, tile(to));
      MPI_Send(part.data(), static_cast<int>(part.size()), MPI_DOUBLE, to, 0, bench::comm());
    }
    return grid_.cut(planes, mine);
  }

  double gathered_residual(Values x) const {
    if (bench::rank() > 0) {
      MPI_Send(x.data(), static_cast<int>(x.size()), MPI_DOUBLE, 0, 0, bench::comm());
      return 0;
    }
    Values plane(grid_.nx * grid_.ny);
    for (int from = 0; from < bench::ranks(); ++from) {
      x.resize(tile(from).count[0] * tile(from).count[1]);
      if (from > 0)
        MPI_Recv(x.data(), static_cast<int>(x.size()), MPI_DOUBLE, from, 0, bench::comm(), MPI_STATUS_IGNORE);
      grid_.paste(x, tile(from), plane);
    }
    return whole_.relative_residual(grid_.wet_values(plane));
  }

  problems::GridSystem grid_;
  problems::CsrSystem whole_;
  int along_ = 1;
  Values coefficient_, b_;
};

void compare_solvers(const std::vector<std::string>& chosen) {
  const TiledOcean ocean;
  for (const std::string& options : chosen) ocean.measure(options, options);
  if (!chosen.empty()) return;
  const TiledOcean::Cost jacobi = ocean.measure("Jacobi-PCG", "method=cg precond=jacobi");
  ocean.measure("P-CSI", "method=chebyshev");
  ocean.measure("deflated-CG", "method=deflated-cg precond=ic0");
  ocean.measure("grid-multigrid", "method=cg precond=gmg");
  ocean.measure("algebraic-multigrid", "method=cg precond=amg");
  ocean.measure("direct", "method=direct");
  for (const std::string solves : {"solves=1", "solves=10000"}) {
    const TiledOcean::Cost keel = ocean.measure("default," + solves, solves);
    if (bench::ranks() < 256) continue;
    bench::print_ratio("  speed over Jacobi-PCG", jacobi.seconds / keel.seconds, 5);
    bench::print_ratio("  Jacobi-PCG's reductions over these", jacobi.reductions / keel.reductions, 20);
  }
  bench::print("\n");
}

}  // namespace

int main(int argc, char** argv) { return bench::run(argc, argv, compare_solvers); }
