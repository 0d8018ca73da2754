#pragma once

#include <string_view>

#include "base/comm/communicator.hpp"

namespace keel {

// What a solver has done. Unless it says otherwise, a figure is of the last solve.
struct Report {
  Status status = Status::ok;
  Global iterations = 0;
  double residual_norm = 0;  // recomputed, in the chosen norm and the caller's units
  double rhs_norm = 0;
  double residual = 0;                                 // their ratio; the norm itself if b is zero
  double first_residual_norm = 0, first_residual = 0;  // the same two for the caller's guess
  double backward_error = 0;                           // |W r| / (|x| + |W b|), where W divides each row by its 1-norm
  bool at_floor = false;                               // rounding kept the residual above the tolerance
  double solve_time = 0;
  double setup_time = 0;  // of the last set-up
  Traffic traffic;
  Global solves = 0, setups = 0;  // so far
  Global null_vectors = 0;
  int threads = 1;

  // By the names of keel_solver_get.
  double get(std::string_view name) const;
};

}  // namespace keel
