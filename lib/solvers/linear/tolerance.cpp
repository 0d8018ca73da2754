#include "solvers/linear/tolerance.hpp"

#include <algorithm>
#include <limits>

namespace keel {

Tolerance::Tolerance(const Size& rhs, double rtol, double atol, Equilibrated mode)
    : mode_(rhs.chosen > 0 ? mode : Equilibrated::ignored) {
  constexpr double epsilon = std::numeric_limits<double>::epsilon();
  target_.chosen = std::max(rtol * rhs.chosen, atol);
  if (mode_ != Equilibrated::ignored) target_.equilibrated = target_.chosen / rhs.chosen * rhs.equilibrated;
  level_ = {epsilon * rhs.chosen, epsilon * rhs.equilibrated};
}

bool Tolerance::accepts(const Size& residual, const Size& or_level) {
  constexpr double harmless_lag = 30;  // that of an ocean's shelves, whose rows are small, stays below this
  if (!(residual.chosen <= std::max(target_.chosen, or_level.chosen))) return false;
  if (mode_ == Equilibrated::ignored) return true;
  const double allowed = (mode_ == Equilibrated::watched ? harmless_lag : 1) * target_.equilibrated;
  if (residual.equilibrated <= std::max(allowed + null_part_.equilibrated, or_level.equilibrated)) return true;
  mode_ = Equilibrated::required;
  return false;
}

double Tolerance::excess(const Size& residual) const {
  constexpr double least_room = 0.05, below_level = 0.1;
  const double room = null_part_.chosen < target_.chosen ? target_.chosen - null_part_.chosen : target_.chosen;
  const double excess = residual.chosen / std::max({room, least_room * target_.chosen, below_level * level_.chosen});
  if (mode_ != Equilibrated::required) return excess;
  return std::max(excess, residual.equilibrated / std::max(target_.equilibrated, below_level * level_.equilibrated));
}

}  // namespace keel
