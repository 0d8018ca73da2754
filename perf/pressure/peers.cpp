// The three-dimensional pressure equation on one core: Keel with no option, beside hypre and column CG.
//   build/perf/pressure/peers CASE [keel|amg|grid|columns...]
#include "perf/pressure/keel_run.hpp"
#include "perf/support/petsc.hpp"
#ifdef KEEL_HAVE_HYPRE
#include "perf/support/hypre_grid.hpp"
#endif

extern "C" {
void factor_columns(int nx, int ny, int nz, const double* a, double* inverse_pivot);
int solve_by_column_cg(int nx, int ny, int nz, const double* a, const double* inverse_pivot, const double* b, double* x,
                       double rtol);
}

namespace {

using namespace bench;

// A peer stops on its recurrence, which may leave the recomputed residual a little higher.
constexpr double tolerance = 2e-8;

struct Setting {
  std::string label;
  std::function<Timing()> run;
  Best best = {};
};

void add_boomeramg(const Problem& problem, std::vector<Setting>& settings) {
  if (!have_petsc()) return;
  const std::string common =
      "-ksp_type cg -ksp_max_it 100 -pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS "
      "-pc_hypre_boomeramg_interp_type ext+i "
      "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_no_CF -pc_hypre_boomeramg_relax_type_down l1-Gauss-Seidel "
      "-pc_hypre_boomeramg_relax_type_up backward-l1-Gauss-Seidel -pc_hypre_boomeramg_agg_nl ";
  for (const char* aggressive : {"0", "1", "2", "1 -pc_hypre_boomeramg_strong_threshold 0.5"}) {
    settings.push_back({std::string("BoomerAMG, agg_nl ") + aggressive,
                        [&problem, options = common + aggressive] { return time_petsc(problem, options, 1); }});
  }
}

void add_grid_solvers([[maybe_unused]] const Problem& problem, [[maybe_unused]] std::vector<Setting>& settings) {
#ifdef KEEL_HAVE_HYPRE
  HYPRE_Init();
  // By its limit of iterations each has long been slower than the best of BoomerAMG.
  const HypreGridRun::Settings choices[] = {{"PFMG, red-black, skipping sweeps", 2, 1, 1, 0, true, false, 40},
                                            {"PFMG, red-black", 2, 1, 1, 0, false, false, 40},
                                            {"PFMG, red-black, two sweeps, skipping", 2, 1, 2, 0, true, false, 25},
                                            {"PFMG, Galerkin, Jacobi, skipping", 1, 0, 1, 0, true, false, 40},
                                            {"SMG", 0, 0, 1, 0, false, true, 10}};
  for (const HypreGridRun::Settings& choice : choices) {
    settings.push_back({choice.label, [&problem, choice] { return time_hypre_grid(problem, choice); }});
  }
#else
  print("hypre is not installed, so PFMG and SMG are skipped; make perf-peers installs it.\n");
#endif
}

// Each setting runs once. The fastest to solve and the fastest in all then get as many runs as Keel.
void compare_with_hypre(std::vector<Setting>& settings, const Best& keel) {
  const auto fastest = [&](const auto& time) {
    return &*std::ranges::min_element(
        settings, {}, [&](const Setting& s) { return s.best.timing.residual <= tolerance ? time(s.best) : INFINITY; });
  };
  for (Setting& setting : settings) setting.best.note(setting.run());
  Setting* in_solve = fastest([](const Best& best) { return best.timing.solve; });
  Setting* in_all = fastest([](const Best& best) { return best.total; });
  for (Setting& setting : settings) {
    for (int k = 1; k < repeats && (&setting == in_solve || &setting == in_all); ++k) setting.best.note(setting.run());
    print_timing(setting.label + (setting.best.timing.residual <= tolerance ? "" : " (not solved)"),
                 setting.best.timing);
  }
  if (!(in_solve->best.timing.residual <= tolerance)) return;
  print("Keel is %.1f times as fast as hypre's best per solve, and %.1f times with the set-up\n",
        in_solve->best.timing.solve / keel.timing.solve, in_all->best.total / keel.total);
}

void compare_with_column_cg(const problems::GridSystem& grid, const Best& keel) {
  const auto nx = static_cast<int>(grid.nx), ny = static_cast<int>(grid.ny), nz = static_cast<int>(grid.levels);
  const double* a = grid.coefficient.data();
  Values inverse_pivot(grid.cells()), x;
  Best best;
  for (int k = 0; k < repeats; ++k) {
    Timing timing;
    x.assign(grid.cells(), 0);
    timing.setup = seconds([&] { factor_columns(nx, ny, nz, a, inverse_pivot.data()); });
    timing.solve = seconds([&] {
      timing.iterations = solve_by_column_cg(nx, ny, nz, a, inverse_pivot.data(), grid.b.data(), x.data(), 1e-8);
    });
    best.note(timing);
  }
  best.timing.residual = grid_residual(grid, x);
  print_timing("CG with column solves", best.timing);
  print("Keel is %.0f times as fast as that per solve\n", best.timing.solve / keel.timing.solve);
}

void compare_csr(const Problem& problem, const Best& stencil) {
  const problems::CsrSystem& a = problem.whole;
  const Values columns = problem.grid->columns();
  const auto make_matrix = [&](keel_matrix** matrix) {
    check(keel_matrix_from_csr(comm(), a.rows(), a.row_start.data(), a.column.data(), a.value.data(), 0, matrix));
    check(keel_matrix_attach(*matrix, "columns", 1, columns.data()));
  };
  Values x;
  Best best;
  for (int k = 0; k < repeats; ++k) best.note(time_one_run(make_matrix, "", a.b, x));
  best.timing.residual = a.relative_residual(x);
  best.timing.bytes_per_unknown /= static_cast<double>(a.rows());
  print_timing("Keel, from CSR, level by level", best.timing);
  print("From CSR a solve takes %.2f times as long\n", best.timing.solve / stencil.timing.solve);
}

}  // namespace

int main(int argc, char** argv) {
  return run(argc, argv, [](const std::vector<std::string>& arguments) {
    const auto wants = [&](const char* part) {
      return arguments.size() < 2 || std::ranges::count(arguments, part) > 0;
    };
    const std::string name = arguments.empty() ? "strait" : arguments[0];
    const Problem problem(pressure_problem(name));
    print("%s, %lld unknowns\n", name.c_str(), static_cast<long long>(problem.whole.rows()));
    print_heading();
    StencilRun stencil(*problem.grid);
    const Best keel = best_of_stencil(stencil);
    print_timing("Keel, from the stencil", keel.timing);
    if (wants("keel")) compare_csr(problem, keel);
    std::vector<Setting> settings;
    if (wants("amg")) add_boomeramg(problem, settings);
    if (wants("grid")) add_grid_solvers(problem, settings);
    if (!settings.empty()) compare_with_hypre(settings, keel);
    if (wants("columns") && name != "globe") compare_with_column_cg(*problem.grid, keel);
  });
}
