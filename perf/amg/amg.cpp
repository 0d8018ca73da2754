// Algebraic multigrid from CSR arrays against PETSc's GAMG and hypre's BoomerAMG: set-up and one solve, on one core.
//   build/perf/amg/amg PROBLEM
#include <cstdlib>
#include <stdexcept>

#include "perf/support/petsc.hpp"

namespace {

struct Peer {
  std::string label, options;
};

std::vector<Peer> peers(bool three_dimensional) {
  const std::string boomer =
      "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
      "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_relax_type_down l1-Gauss-Seidel "
      "-pc_hypre_boomeramg_relax_type_up backward-l1-Gauss-Seidel -pc_hypre_boomeramg_no_CF ";
  const std::string gamg =
      "-pc_type gamg -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1 -mg_levels_pc_type sor ";
  return {{"BoomerAMG: HMIS, ext+i, l1 Gauss-Seidel", boomer},
          {"BoomerAMG: the same, one aggressive level", boomer + "-pc_hypre_boomeramg_agg_nl 1"},
          {"BoomerAMG: the same, two aggressive levels", boomer + "-pc_hypre_boomeramg_agg_nl 2"},
          {"GAMG: Chebyshev", "-pc_type gamg"},
          {"GAMG: SOR", gamg + (three_dimensional ? "" : "-pc_gamg_threshold 0.02")}};
}

bench::Timing shown(const std::string& label, const bench::Timing& timing) {
  bench::print_timing(label, timing);
  return timing;
}

// The least time of a peer that reaches the residual. Only the winner of a first round is timed as often as Keel.
double best_peer_seconds(const bench::Problem& problem, int repeats) {
  bench::Timing best;
  Peer winner;
  for (const Peer& peer : peers(!problem.grid)) {
    const bench::Timing timing = shown(peer.label, bench::time_petsc(problem, "-ksp_type cg " + peer.options, 1));
    if (timing.residual > 1.1e-8 || timing.total() >= best.total()) continue;
    best = timing;
    winner = peer;
  }
  if (winner.options.empty()) throw std::runtime_error("no peer reached the residual");
  best.keep_best(bench::time_petsc(problem, "-ksp_type cg " + winner.options, repeats - 1));
  return shown("best peer, " + winner.label, best).total();
}

// The same PETSc program as for the peers, with the plug-in that PETSC_OPTIONS has appended.
void compare_plugin(const bench::Problem& problem, int repeats, double peer_seconds) {
  for (const std::string method : {"cg", "preonly"}) {
    const std::string options = "-pc_type keel -ksp_type " + method;
    const bench::Timing timing = shown("PETSc with " + options, bench::time_petsc(problem, options, repeats));
    if (timing.residual > 1.1e-8) throw std::runtime_error("the plug-in did not reach the residual");
    bench::print("speed over the best peer, from PETSc under %s: %.2f\n", method.c_str(),
                 peer_seconds / timing.total());
  }
}

void compare(const std::string& name) {
  constexpr int repeats = 3;
  const bench::Problem problem = bench::named_problem(name);
  const auto keel = [&](const std::string& options) {
    return shown(options.empty() ? "Keel: no options" : "Keel: " + options,
                 bench::time_keel(problem, bench::Form::csr, options + " threads=1", repeats));
  };
  bench::print("%s from CSR, %lld unknowns\n", name.c_str(), static_cast<long long>(problem.whole.rows()));
  bench::print_heading();
  const bench::Timing automatic = keel(""), amg = keel("precond=amg"), exact = keel("precond=amg reproducible=yes");
  if (bench::have_petsc()) {
    const double peer = best_peer_seconds(problem, repeats);
    bench::print("speed over the best peer, no options:  %5.2f (at least 1.5, aim 3)\n", peer / automatic.total());
    bench::print("speed over the best peer, precond=amg: %5.2f (at least 1.5, aim 3)\n", peer / amg.total());
    if (std::getenv("PETSC_OPTIONS") != nullptr) compare_plugin(problem, repeats, peer);
  }
  bench::print("time with reproducible=yes over without: %.2f (at most 2)\n", exact.total() / amg.total());
  if (problem.grid) bench::print("peak bytes per unknown: %.0f (at most 600)\n", amg.bytes_per_unknown);
}

}  // namespace

int main(int argc, char** argv) {
  return bench::run(argc, argv, [](const std::vector<std::string>& arguments) {
    if (arguments.size() != 1) throw std::runtime_error("usage: amg PROBLEM");
    compare(arguments[0]);
  });
}
