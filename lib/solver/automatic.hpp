#pragma once

#include "method/config.hpp"

namespace keel {

// One way to solve a system.
struct Candidate {
  std::string options;  // a whole option string
  std::string reason;
  Global patience;  // the iterations after which the next candidate gets its turn
};

// Collective: what method=auto tries, best first. `config` holds the caller's options.
std::vector<Candidate> automatic_candidates(Matrix& a, const Config& config);

}  // namespace keel
