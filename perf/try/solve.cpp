// Times option strings on one problem, for tuning and profiling. A string that starts with a dash goes to PETSc.
//   build/perf/try/solve etopo20 stencil "method=cg precond=ic0" "-ksp_type cg -pc_type icc"
#include <stdexcept>

#include "perf/support/petsc.hpp"

int main(int argc, char** argv) {
  return bench::run(argc, argv, [](const std::vector<std::string>& arguments) {
    if (arguments.size() < 3) throw std::runtime_error("usage: solve PROBLEM csr|stencil OPTIONS...");
    const bench::Problem problem = bench::named_problem(arguments[0]);
    const bench::Form form = arguments[1] == "csr" ? bench::Form::csr : bench::Form::stencil;
    bench::print_heading();
    for (const std::string& options : std::span(arguments).subspan(2)) {
      if (!options.starts_with('-')) {
        bench::print_timing(options, bench::time_keel(problem, form, options, 2, 2));
      } else if (bench::have_petsc()) {
        bench::print_timing(options, bench::time_petsc(problem, options, 1, 2));
      }
    }
  });
}
