#include "solvers/linear/band_candidates.hpp"

#include "algebra/matrix/band_matrix.hpp"
#include "base/core/settings.hpp"

namespace keel {

std::vector<Candidate> band_candidates(Matrix& a) {
  constexpr Global refinement_steps = 10;
  if (settings().reproducible || !a.has_entries()) return {};
  if (dynamic_cast<BandMatrix*>(&a) != nullptr) return {{"method=band-lu", "the matrix is a band", refinement_steps}};
  const BandSurvey found(a);
  if (found.size() > 4 * static_cast<double>(found.entries)) return {};
  return {{"method=band-lu", join("the entries fill a band of ", found.lower + found.upper + 1, " diagonals"),
           refinement_steps}};
}

}  // namespace keel
