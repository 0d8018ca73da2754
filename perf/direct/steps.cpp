// A model's step on one core: a fixed matrix and moving depths, with and without reproducible=yes, beside CHOLMOD's
// solve with a fixed matrix.
//   steps [RELIEF [LAST_STEP [OPTIONS]]]
#ifdef KEEL_HAVE_CHOLMOD
#include "perf/direct/cholmod_peer.hpp"
#endif

#include <cmath>
#include <list>
#include <memory>
#include <stdexcept>

#include "drivers/problems/free_surface.hpp"
#include "perf/support/bench.hpp"

namespace {

using namespace bench;

constexpr int first_timed_step = 9;

struct Stepper {
  Stepper(const Problem& first, Form form, bool same_bits, const std::string& options)
      : form(form), same_bits(same_bits), keel(first, form) {
    keel.create_matrix();
    keel.create_solver(std::string("solves=10000 threads=1 ") + (same_bits ? "reproducible=yes " : "") + options);
  }

  void check_answer(const Problem& problem) const {
    if (!(problem.residual(keel.unknowns()) <= 1.001e-8)) throw std::runtime_error("Keel did not solve the system");
  }

  // Returns the seconds of the update and of the solve.
  std::pair<double, double> step(const Problem& now, const Values& guess) {
    const problems::GridSystem& grid = now.grid.value();
    keel.values = form == Form::csr ? now.mine.value : grid.coefficient;
    keel.b = form == Form::csr ? now.mine.b : grid.b;
    keel.x = form == Form::csr ? grid.wet_values(guess) : guess;
    const double of_update = seconds([&] { check(keel_matrix_update(keel.matrix, keel.values.data())); });
    const double of_solve = seconds([&] { check(keel_solver_solve(keel.solver, keel.b.data(), keel.x.data())); });
    check_answer(now);
    return {of_update, of_solve};
  }

  Form form;
  bool same_bits;
  KeelRun keel;
  double fixed = INFINITY;                        // the best solve
  double update = 0, moving = 0, iterations = 0;  // means of the timed steps; the second includes the first
};

// The solve of CHOLMOD's quickest setting, or nothing.
std::function<void()> best_peer([[maybe_unused]] const Problem& problem) {
  std::function<void()> best;
#ifdef KEEL_HAVE_CHOLMOD
  double least = INFINITY;
  for (const int kind : {CHOLMOD_SUPERNODAL, CHOLMOD_SIMPLICIAL}) {
    for (const int ordering : {CHOLMOD_METIS, CHOLMOD_AMD}) {
      const std::function<void()> solve = [peer = std::make_shared<Cholmod>(problem.whole, ordering, kind)] {
        peer->solve();
      };
      const double taken = best_seconds(3, solve);
      if (taken < least) best = solve;
      least = std::min(least, taken);
    }
  }
#else
  print("CHOLMOD is not installed, so it is skipped; make perf-peers installs it\n");
#endif
  return best;
}

void compare_steps(const std::vector<std::string>& arguments) {
  const std::string name = arguments.empty() ? "etopo20" : arguments[0];
  const int last_step = std::max(first_timed_step, arguments.size() > 1 ? std::stoi(arguments[1]) : 40);
  const problems::Relief relief = problems::read_etopo(name);
  const Problem rest = named_problem(name);
  const std::function<void()> peer = best_peer(rest);
  std::list<Stepper> all;
  for (const Form form : {Form::stencil, Form::csr}) {
    for (const bool same_bits : {false, true})
      all.emplace_back(rest, form, same_bits, arguments.size() > 2 ? arguments[2] : "");
  }

  // They take turns, so that a busy spell of the machine falls on all alike.
  double peer_seconds = INFINITY;
  for (int round = 0; round < 20; ++round) {
    if (peer) peer_seconds = std::min(peer_seconds, seconds(peer));
    for (Stepper& one : all) one.fixed = std::min(one.fixed, seconds([&] { one.keel.solve_from_zero(); }));
  }
  for (const Stepper& one : all) one.check_answer(rest);

  const double timed = last_step - first_timed_step + 1;
  double peer_mean = 0;
  for (int step = 1; step <= last_step; ++step) {
    const Problem now(problems::moving_depths(relief, step));
    const Values guess = problems::travelling_waves(relief, step - 1);
    if (peer && step >= first_timed_step) peer_mean += seconds(peer) / timed;
    for (Stepper& one : all) {
      const auto [of_update, of_solve] = one.step(now, guess);
      if (step < first_timed_step) continue;
      one.update += of_update / timed;
      one.moving += (of_update + of_solve) / timed;
      one.iterations += one.keel.get("iterations") / timed;
    }
  }

  print(
      "%s, one core, ms: the best of 20 solves with a fixed matrix, and the mean of steps %d to %d with moving "
      "depths\n",
      name.c_str(), first_timed_step, last_step);
  print("%-34s %8s %8s %10s %11s %8s\n", "", "fixed", "moving", "its update", "iterations", "set-ups");
  if (peer) print("%-34s %8.2f %8.2f\n", "CHOLMOD, always the fixed matrix", 1e3 * peer_seconds, 1e3 * peer_mean);
  for (const Stepper& one : all) {
    const std::string label =
        std::string(one.form == Form::csr ? "CSR" : "Stencil") + (one.same_bits ? ", reproducible=yes" : "");
    print("%-34s %8.2f %8.2f %10.2f %11.1f %8.0f\n", label.c_str(), 1e3 * one.fixed, 1e3 * one.moving, 1e3 * one.update,
          one.iterations, one.keel.get("setups"));
  }
  for (auto plain = all.begin(); plain != all.end(); std::advance(plain, 2)) {
    const char* form = plain->form == Form::csr ? "CSR" : "stencil";
    if (peer) {
      print("from %-8s speed over CHOLMOD's:              fixed %5.2f, moving %5.2f\n", form,
            peer_seconds / plain->fixed, peer_mean / plain->moving);
    }
    print("from %-8s time with the same bits over without: fixed %5.2f, moving %5.2f\n", form,
          std::next(plain)->fixed / plain->fixed, std::next(plain)->moving / plain->moving);
  }
}

}  // namespace

int main(int argc, char** argv) { return run(argc, argv, compare_steps); }
