#include "solvers/linear/tolerance.hpp"

#include <algorithm>
#include <limits>

namespace keel {
namespace {

constexpr double harmless_lag = 30;  // that of an ocean's shelves, whose rows are small, stays below this

}  // namespace

Tolerance::Tolerance(const Size& rhs, double rtol, double atol, Equilibrated mode)
    : rhs_(rhs),
      has_penalties_(mode == Equilibrated::required && rhs.chosen > 0),
      mode_(rhs.chosen > 0 ? mode : Equilibrated::ignored) {
  constexpr double epsilon = std::numeric_limits<double>::epsilon();
  target_.chosen = std::max(rtol * rhs.chosen, atol);
  if (mode_ != Equilibrated::ignored) target_.equilibrated = target_.chosen / rhs.chosen * rhs.equilibrated;
  level_ = {epsilon * rhs.chosen, epsilon * rhs.equilibrated};
}

bool Tolerance::accepts(const Size& residual, const Size& or_level) {
  if (!(residual.chosen <= std::max(target_.chosen, or_level.chosen))) return false;
  if (mode_ == Equilibrated::ignored) return true;
  const double allowed = (mode_ == Equilibrated::watched ? harmless_lag : 1) * target_.equilibrated;
  const double forgiven = has_penalties_ && is_telling(null_part_) ? 0 : null_part_.equilibrated;
  if (residual.equilibrated <= std::max(allowed + forgiven, or_level.equilibrated)) return true;
  mode_ = Equilibrated::required;
  return false;
}

bool Tolerance::is_telling(const Size& null_part) const {
  constexpr double share_of_target = 0.5, rounding_of_b = 1e-14;
  if (null_part.chosen > std::max(share_of_target * target_.chosen, rounding_of_b * rhs_.chosen)) return true;
  return has_penalties_ &&
         null_part.equilibrated > std::max(harmless_lag * target_.equilibrated, rounding_of_b * rhs_.equilibrated);
}

bool Tolerance::is_within(const Size& residual, double share) const {
  return residual.chosen <= share * rhs_.chosen &&
         (mode_ == Equilibrated::ignored || residual.equilibrated <= harmless_lag * share * rhs_.equilibrated);
}

double Tolerance::excess(const Size& residual) const {
  constexpr double least_room = 0.05, below_level = 0.1;
  const double room = null_part_.chosen < target_.chosen ? target_.chosen - null_part_.chosen : target_.chosen;
  const double excess = residual.chosen / std::max({room, least_room * target_.chosen, below_level * level_.chosen});
  if (mode_ != Equilibrated::required) return excess;
  return std::max(excess, residual.equilibrated / std::max(target_.equilibrated, below_level * level_.equilibrated));
}

}  // namespace keel
