#include "factor/lu_factors.hpp"
#include "method/config.hpp"

namespace keel {

KEEL_METHOD(ilu0) {
  return {.name = "ilu0",
          .summary = "Incomplete LU on the pattern of the matrix.",
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            return std::make_unique<LocalFactors>(factor_on_pattern(a.entries()->local, {a, config.label()}),
                                                  Operator::Traits{.setup_cost = 4});
          }};
}

}  // namespace keel
