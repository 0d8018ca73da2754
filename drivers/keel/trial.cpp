#include "drivers/keel/trial.hpp"

#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#include "base/comm/mpi.hpp"
#include "solvers/linear/linear_solver.hpp"

namespace command {
namespace {

using namespace keel;

Trial run_once(const System& system, const std::string& options, Limits limits) {
  Communicator& comm = system.matrix->comm();
  Trial trial;
  const Timer timer;
  try {
    std::optional<LinearSolver> solver;
    Array<double> x;
    comm.together([&] {
      x.resize(system.b.size());
      solver.emplace(system.matrix, options);
    });
    trial.setup_time = timer.seconds();
    const double deadline = std::min(limits.whole, trial.setup_time + limits.solve);
    solver->set_monitor([&](Global, double) {
      if (timer.seconds() > deadline) comm.defer({Status::callback_failed, "out of time"});
    });
    solver->solve(system.b.data(), x.data());
    trial.solve_time = solver->report().solve_time;
    trial.iterations = solver->report().iterations;
    trial.residual = solver->report().residual;
  } catch (const Error& error) {
    trial.failure = error.failure();
    trial.ran_out_of_time = error.status() == Status::callback_failed;
  }
  comm.collect_deferred();  // the time may have run out in a last, successful step
  trial.setup_time = comm.all_reduce(trial.setup_time, Reduce::max);
  trial.solve_time = comm.all_reduce(trial.solve_time, Reduce::max);
  return trial;
}

Trial run_repeatedly(const System& system, const std::string& options, Limits limits) {
  constexpr int most_runs = 5;
  Trial best = run_once(system, options, limits);
  const double first_time = best.setup_time + best.solve_time;
  for (int runs = 2; runs <= most_runs && !best.failure && runs * first_time < std::min(0.3, limits.whole / 2);
       ++runs) {
    const Trial next = run_once(system, options, limits);
    if (next.failure) break;
    best.setup_time = std::min(best.setup_time, next.setup_time);
    best.solve_time = std::min(best.solve_time, next.solve_time);
  }
  return best;
}

void end_process_after(double seconds) {
  itimerval timer{};
  timer.it_value = {static_cast<time_t>(seconds), static_cast<suseconds_t>(std::fmod(seconds, 1) * 1e6)};
  std::signal(SIGALRM, SIG_DFL);
  setitimer(ITIMER_REAL, &timer, nullptr);
}

// In a process of its own, a set-up that takes too long or too much memory can be ended without loss.
// The parent must not have started OpenMP's threads, which a child would wait for in vain.
Trial run_in_child(const System& system, const std::string& options, Limits limits) {
  int ends[2];
  if (pipe(ends) != 0) return run_repeatedly(system, options, limits);
  const pid_t child = fork();
  Trial trial;
  if (child == 0) {
    end_process_after(limits.whole + 0.1);
    trial = run_repeatedly(system, options, limits);
    _exit(write(ends[1], &trial, sizeof trial) == sizeof trial ? 0 : 1);
  }
  close(ends[1]);
  int status = 0;
  if (child > 0) waitpid(child, &status, 0);
  const bool has_answer = read(ends[0], &trial, sizeof trial) == sizeof trial;
  close(ends[0]);
  if (child < 0) return run_repeatedly(system, options, limits);
  if (has_answer) return trial;
  const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  return {.failure = {signal == SIGKILL ? Status::out_of_memory : Status::internal,
                      join("the trial ended with the signal ", strsignal(signal))},
          .ran_out_of_time = signal == SIGALRM};
}

}  // namespace

Trial run_trial(const System& system, const std::string& options, Limits limits) {
  return mpi_is_running() ? run_repeatedly(system, options, limits) : run_in_child(system, options, limits);
}

}  // namespace command
