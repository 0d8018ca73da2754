#pragma once

#include "methods/registry/iteration.hpp"

namespace keel {

// One way to solve a system.
struct Candidate {
  std::string options;  // a whole option string
  std::string reason;
  Global patience;  // the iterations after which the next candidate gets its turn
};

// Collective: the iteration that a whole option string describes.
std::unique_ptr<Iteration> build_iteration(Matrix& a, std::string_view options);

}  // namespace keel
