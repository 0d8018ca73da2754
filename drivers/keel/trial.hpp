#pragma once

#include "drivers/keel/system.hpp"

namespace command {

// How one option string fared. It is plain data, so that another process can send it.
struct Trial {
  keel::Failure failure;
  bool ran_out_of_time = false;
  double setup_time = 0, solve_time = 0;  // of the slowest rank
  keel::Global iterations = 0;
  double residual = 0;
};

// In seconds.
struct Limits {
  double whole, solve;
};

// Collective: sets up and solves from zero; quick runs are repeated for their best times.
// A solve is given up at the limit. So is a set-up, except under MPI, where nothing can interrupt it.
Trial run_trial(const System& system, const std::string& options, Limits limits);

}  // namespace command
