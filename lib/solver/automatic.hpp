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
// The later list takes longer to make, so it is asked for only when the first, which may be empty, has run out.
std::vector<Candidate> first_candidates(Matrix& a, const Config& config, double solves_per_matrix);
std::vector<Candidate> later_candidates(Matrix& a, const Config& config);

}  // namespace keel
