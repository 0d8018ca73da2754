// Run on two ranks. One-core and two-thread times are taken on rank 0 while rank 1 sleeps.
#include <map>

#include "perf/support/petsc.hpp"

namespace {

using bench::Form;
using bench::Timing;

constexpr const char* jacobi_cg = "method=cg precond=jacobi";
constexpr const char* amg_cg = "method=cg precond=amg";
constexpr const char* deflated_cg = "method=deflated-cg precond=ic0";

Timing shown(const std::string& label, const Timing& timing) {
  bench::print_timing(label, timing);
  return timing;
}

Timing keel_row(const bench::Problem& problem, Form form, const std::string& options) {
  return shown(options + (form == Form::csr ? " (CSR)" : ""), bench::time_keel(problem, form, options, 2, 2));
}

void compare() {
  std::map<std::string, Timing> one_core, two_threads, reproducible;
  std::optional<Timing> petsc;
  bench::on_first_rank_alone([&] {
    const bench::Problem problem = bench::named_problem("etopo20");
    bench::print("Krylov methods on etopo20, one rank\n");
    bench::print_heading();
    if (bench::have_petsc()) {
      petsc = shown("PETSc CG + Jacobi", bench::time_petsc(problem, "-ksp_type cg -pc_type jacobi", 2, 2));
      shown("PETSc CG + IC(0)", bench::time_petsc(problem, "-ksp_type cg -pc_type icc", 1, 2));
    }
    for (const std::string options : {jacobi_cg, amg_cg, ""}) {
      reproducible[options] = keel_row(problem, Form::stencil, options + " reproducible=yes threads=1");
    }
    one_core[amg_cg] = keel_row(problem, Form::stencil, std::string(amg_cg) + " threads=1");
    keel_row(problem, Form::csr, std::string(jacobi_cg) + " threads=1");
    for (const std::string options : {jacobi_cg, deflated_cg}) {
      one_core[options] = keel_row(problem, Form::stencil, options + " threads=1");
      two_threads[options] = keel_row(problem, Form::stencil, options + " threads=2");
    }
    for (const std::string options : {"method=cg-single", "method=chebyshev", "method=cg precond=ic0",
                                      "method=cg precond=ip", "method=deflated-cg", "method=deflated-cg precond=ip"}) {
      keel_row(problem, Form::stencil, options + " threads=1");
    }
  });

  bench::print("Two ranks\n");
  const bench::Problem problem = bench::named_problem("etopo20");
  std::map<std::string, Timing> two_ranks;
  for (const std::string options : {jacobi_cg, deflated_cg})
    two_ranks[options] = keel_row(problem, Form::stencil, options + " threads=1");

  bench::print("\nRatios of the time per solve\n");
  if (petsc) {
    bench::print_ratio("CG + Jacobi over PETSc's", petsc->solve / one_core[jacobi_cg].solve, 2);
    bench::print_ratio("deflated CG over PETSc's CG + Jacobi", petsc->solve / one_core[deflated_cg].solve, 5);
    bench::print_ratio("the same with set-up", petsc->total() / one_core[deflated_cg].total(), 5);
  }
  for (const std::string options : {jacobi_cg, deflated_cg}) {
    bench::print_ratio(options + ": two threads over one", one_core[options].solve / two_threads[options].solve, 1.5);
    bench::print_ratio(options + ": two ranks over one", one_core[options].solve / two_ranks[options].solve, 1.5);
  }
  bench::print("\nWith set-up: the speed of reproducible=yes\n");
  for (const std::string options : {jacobi_cg, amg_cg}) {
    bench::print_ratio(options + ": over the plain run", one_core[options].total() / reproducible[options].total(),
                       0.5);
  }
  bench::print_ratio("auto: over plain CG + Jacobi", one_core[jacobi_cg].total() / reproducible[""].total(), 2);
}

}  // namespace

int main(int argc, char** argv) {
  return bench::run(argc, argv, [](const std::vector<std::string>&) { compare(); });
}
