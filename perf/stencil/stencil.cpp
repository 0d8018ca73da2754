// Keel on the ocean's stencil beside the peers' multigrid methods.
//   build/perf/stencil/stencil [STEPS]
#include <cmath>
#include <list>

#include "drivers/problems/free_surface.hpp"
#include "perf/support/petsc.hpp"
#ifdef KEEL_HAVE_HYPRE
#include "perf/support/hypre_grid.hpp"
#endif

namespace {

using namespace bench;

constexpr double tolerance = 1.001e-8;
const std::string keel_choices[] = {"solves=1", "precond=gmg"};
const std::string boomeramg =
    "-ksp_type cg -pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
    "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_no_CF -pc_hypre_boomeramg_relax_type_down l1-Gauss-Seidel "
    "-pc_hypre_boomeramg_relax_type_up backward-l1-Gauss-Seidel";
const std::string gamg =
    "-ksp_type cg -pc_type gamg -pc_gamg_threshold 0.02 -mg_levels_ksp_type richardson "
    "-mg_levels_ksp_max_it 1 -mg_levels_pc_type sor";

// The least time of the peers that reach the tolerance, or infinity.
double time_peers(const Problem& problem) {
  double best = INFINITY;
  const auto note = [&](const std::string& label, const Timing& timing) {
    print_timing(label, timing);
    if (timing.residual <= tolerance) best = std::min(best, timing.total());
  };
  if (have_petsc()) {
    note("GAMG", time_petsc(problem, gamg, 2));
    note("BoomerAMG", time_petsc(problem, boomeramg));
    note("BoomerAMG, one aggressive level", time_petsc(problem, boomeramg + " -pc_hypre_boomeramg_agg_nl 1"));
  }
#ifdef KEEL_HAVE_HYPRE
  HYPRE_Init();
  // With more Galerkin levels than these, hypre's CG breaks down on this grid.
  const HypreGridRun::Settings choices[] = {{"PFMG, red-black, two sweeps", 2, 1, 2, 0},
                                            {"PFMG, Galerkin, Jacobi, six levels", 1, 0, 1, 6}};
  for (const HypreGridRun::Settings& settings : choices) {
    Timing timing;
    for (int k = 0; k < 3; ++k) timing.keep_best(time_hypre_grid(problem, settings));
    note(settings.label, timing);
  }
#else
  print("hypre is not installed, so PFMG is skipped; make perf-peers installs it.\n");
#endif
  return best;
}

void compare_one_solve(const Problem& problem) {
  print("etopo20 from a stencil: set-up and one solve\n");
  print_heading();
  const double peer = time_peers(problem);
  std::vector<Timing> timings;
  for (const std::string& options : keel_choices) {
    timings.push_back(time_keel(problem, Form::stencil, options, 5));
    print_timing("Keel, " + options, timings.back());
  }
  for (std::size_t k = 0; k < timings.size() && std::isfinite(peer); ++k) {
    print("Keel, %s: %.1f x the best peer\n", keel_choices[k].c_str(), peer / timings[k].total());
  }
}

// A wave of 1 m runs over the sea, and the solution travels westward. No depth changes by more than 1 m in a step.
Problem problem_at(const problems::Relief& at_rest, int step) {
  problems::Relief relief = at_rest;
  Values known;
  for (std::int64_t cell = 0; cell < std::ssize(relief.depth); ++cell) {
    if (relief.depth[cell] == 0) continue;
    const double lambda = static_cast<double>(cell % relief.nx) * relief.spacing;
    const double phi = relief.latitude[cell / relief.nx], phase = 0.1 * step;
    relief.depth[cell] += std::sin(5 * lambda + 7 * phi - step);
    known.push_back(std::sin(3 * lambda + phase) * std::cos(2 * phi) +
                    0.1 * std::sin(40 * lambda + phase) * std::sin(31 * phi));
  }
  problems::GridSystem grid = problems::free_surface(relief, problems::usual_time_step(relief));
  grid.b = grid.plane_of(grid.to_csr().multiply(known));
  return Problem(grid);
}

struct Tally {
  double seconds = 0, iterations = 0, worst_residual = 0;

  void add(double step_seconds, double step_iterations, double residual) {
    seconds += step_seconds;
    iterations += step_iterations;
    worst_residual = std::max(worst_residual, residual);
  }
  void show(const std::string& label, int steps) const {
    print("%-58s %9.2f %16.1f %9.1e\n", label.c_str(), seconds, iterations / steps, worst_residual);
  }
};

// Both steppers set up in their first step, and start each solve from the answer before.
class KeelStepper {
 public:
  KeelStepper(const Problem& first, std::string options) : options(std::move(options)), keel_(first, Form::stencil) {}

  void step(const Problem& now) {
    keel_.values = now.grid->cut(now.grid->coefficient, now.band);
    keel_.b = now.grid->cut(now.grid->b, now.band);
    const double taken = seconds([&] {
      if (keel_.solver == nullptr) {
        keel_.create_matrix();
        keel_.create_solver(options);
      } else {
        check(keel_matrix_update(keel_.matrix, keel_.values.data()));
      }
      check(keel_solver_solve(keel_.solver, keel_.b.data(), keel_.x.data()));
    });
    tally.add(taken, keel_.get("iterations"), now.residual(keel_.unknowns()));
  }

  std::string options;
  Tally tally;

 private:
  KeelRun keel_;
};

class BoomerStepper {
 public:
  void step(const Problem& now) {
    x_.resize(now.mine.rows());
    int iterations = 0;
    const double taken = seconds([&] {
      petsc_ ? petsc_->update(now.mine.value) : static_cast<void>(petsc_.emplace(now.mine, boomeramg));
      iterations = petsc_->solve(now.mine.b, x_, false);
    });
    tally.add(taken, iterations, now.residual(x_));
  }

  Tally tally;

 private:
  std::optional<PetscRun> petsc_;
  Values x_;
};

void compare_moving_depths(int steps) {
  print("\netopo20 with moving depths: %d steps, each an update and a solve\n", steps);
  const bool has_peer = have_petsc();
  const problems::Relief relief = problems::read_etopo("etopo20");
  const Problem first = problem_at(relief, 0);
  BoomerStepper peer;
  std::list<KeelStepper> keels;
  for (const std::string& options : keel_choices) keels.emplace_back(first, options);
  for (int step = 0; step < steps; ++step) {
    const Problem now = problem_at(relief, step);
    if (has_peer) peer.step(now);
    for (KeelStepper& keel : keels) keel.step(now);
  }

  print("%-58s %9s %16s %9s\n", "", "in all s", "mean iterations", "residual");
  if (has_peer) peer.tally.show("BoomerAMG, reusing its set-up", steps);
  for (const KeelStepper& keel : keels) keel.tally.show("Keel, " + keel.options, steps);
  for (const KeelStepper& keel : keels) {
    if (!has_peer) break;
    print("Keel, %s: %.1f x BoomerAMG\n", keel.options.c_str(), peer.tally.seconds / keel.tally.seconds);
  }
}

}  // namespace

int main(int argc, char** argv) {
  return run(argc, argv, [](const std::vector<std::string>& arguments) {
    compare_one_solve(named_problem("etopo20"));
    compare_moving_depths(arguments.empty() ? 100 : std::max(1, std::stoi(arguments[0])));
  });
}
