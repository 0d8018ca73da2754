#include "solver/automatic_general.hpp"

#include "core/settings.hpp"

namespace keel {

std::vector<Candidate> general_candidates(Matrix& a, const Config& config) {
  const bool given = !config.is_auto("precond");
  const std::string precond = given ? config.inner("precond").words("precond") : "precond=diagonal";
  std::vector<Candidate> ladder;
  if (!given && a.has_entries() && !settings().reproducible) {
    ladder.push_back({"method=gmres precond=ilu0", "it suits most matrices", 1000});
  }
  ladder.push_back({join("method=gmres ", precond), "it suits any matrix", 1000});
  ladder.push_back(
      {join("method=gmres restart=200 ", precond), "short cycles did not converge", config.integer("maxit")});
  return ladder;
}

}  // namespace keel
