// GMRES(30) with ILU(0) on 3-D convection-diffusion, against the same in PETSc. Further arguments are option strings
// to time beside them.
//   build/perf/gmres/convection N SPEED [OPTIONS...]
#include "drivers/problems/convection.hpp"

#include <stdexcept>

#include "perf/support/petsc.hpp"

int main(int argc, char** argv) {
  return bench::run(argc, argv, [](const std::vector<std::string>& arguments) {
    if (arguments.size() < 2) throw std::runtime_error("usage: convection N SPEED [OPTIONS...]");
    const bench::Problem problem(problems::convection_diffusion_3d(std::stoi(arguments[0]), std::stod(arguments[1])));
    const auto time = [&](const std::string& options, int repeats) {
      const bench::Timing timing = bench::time_keel(problem, bench::Form::csr, options + " threads=1", repeats);
      bench::print_timing("Keel " + options, timing);
      return timing;
    };
    constexpr int repeats = 2;
    bench::print("Convection-diffusion on %s^3 nodes, speed %s\n", arguments[0].c_str(), arguments[1].c_str());
    bench::print_heading();
    for (const std::string& options : std::span(arguments).subspan(2)) time(options, 1);
    const bench::Timing keel = time("method=gmres restart=30 precond=ilu0", repeats);
    if (!bench::have_petsc()) return;
    const std::string pc = bench::ranks() == 1 ? "ilu" : "bjacobi";
    const bench::Timing petsc =
        bench::time_petsc(problem, "-ksp_type gmres -ksp_gmres_restart 30 -pc_type " + pc, repeats);
    bench::print_timing("PETSc GMRES(30) + ILU(0)", petsc);
    bench::print("speed over PETSc's, set-up and solve: %.2f (target: at least 1.3)\n", petsc.total() / keel.total());
    bench::print("speed over PETSc's, solve alone:      %.2f\n", petsc.solve / keel.solve);
    bench::print("memory over PETSc's:                  %.2f (target: at most 1.2)\n",
                 keel.bytes_per_unknown / petsc.bytes_per_unknown);
  });
}
