#pragma once

#include <string>

#include "base/comm/communicator.hpp"
#include "base/core/options.hpp"

namespace keel {

std::span<const Option> newton_options();

// The checked options of Newton's method.
struct NewtonOptions {
  enum class Forcing { model, decrease, constant };  // Eisenstat and Walker's choices 1 and 2, or eta throughout

  // Collective, within together(). All ranks must mean the same.
  NewtonOptions(Communicator& comm, std::string_view text);

  double rtol, atol;
  int max_steps;
  Forcing forcing;
  double first_eta, largest_eta;
  double damping, least_length, armijo;
  bool monitor;
  std::string linear;  // for LinearSolver, with the absolute tolerance 1
};

}  // namespace keel
