#include "solver/automatic.hpp"

#include "solver/automatic_general.hpp"

namespace keel {

std::vector<Candidate> automatic_candidates(Matrix& a, const Config& config) {
  std::vector<Candidate> ladder;
  const std::string precond = config.is_auto("precond") ? "precond=diagonal" : config.inner("precond").words("precond");
  if (a.is_symmetric()) ladder.push_back({join("method=cg ", precond), "the matrix is symmetric", 5000});
  for (Candidate& next : general_candidates(a, config)) ladder.push_back(std::move(next));
  return ladder;
}

KEEL_METHOD(auto) {
  return {.name = "auto",
          .summary = "Picks a method from the matrix, the number of solves and the ranks, and falls back if it fails.",
          .options = {Option::inner("precond", "auto", "A preconditioner, to leave only the Krylov method open.")},
          .needs = Method::Needs::product,
          .iterates = true,
          .reproducible = true,
          .build = [](Matrix& a, const Config& config) {
            const std::string limits = join(" rtol=", config.word("rtol"), " maxit=", config.word("maxit"));
            return Config::parse(automatic_candidates(a, config).front().options + limits).build(a);
          }};
}

}  // namespace keel
