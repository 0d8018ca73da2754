#include "methods/incomplete/staged_ilu0.hpp"
#include "methods/registry/config.hpp"

namespace keel {
namespace {

OperatorPtr build_ilu0(Matrix& a, const Config& config) {
  const PivotRule pivots(a, config.label());
  const std::string& order = config.word("order");
  if (order == "colour") return std::make_unique<StagedIlu0>(a, StagedIlu0::Order::colour, pivots);
  if (order == "interface" && a.comm().size() > 1) {
    return std::make_unique<StagedIlu0>(a, StagedIlu0::Order::interface, pivots);
  }
  return std::make_unique<LocalFactors>(factor_on_pattern(a.entries()->local, pivots),
                                        Operator::Traits{.setup_cost = 4});
}

}  // namespace

KEEL_METHOD(ilu0) {
  return {
      .name = "ilu0",
      .summary = "Incomplete LU on the pattern of the matrix.",
      .options = {Option::choice("order", "block", "block|interface|colour",
                                 "block factors each rank's diagonal block. The others keep the couplings between "
                                 "ranks: interface puts those rows last; colour is multicolour ILU, on all threads.")},
      .build = build_ilu0};
}

}  // namespace keel
