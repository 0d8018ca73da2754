#pragma once

#include <cmath>

#include "methods/registry/config.hpp"

namespace keel {

// The extreme Ritz values of M A. They lie inside its spectrum, so a caller that needs bounds adds a margin.
struct Spectrum {
  double lowest = 1, highest = 1;
  int steps = 0;
};

// Collective, for set-up; A and M are symmetric, and a lack of definiteness is an error. The results do not depend on
// the ranks if M does not and sums are exact.

// Twenty Lanczos steps, which give the highest eigenvalue to a few per cent.
Spectrum rough_spectrum(Matrix& a, Operator& m);

// Goes on until the lowest value has settled, leaving out the constant null vectors of A.
Spectrum settled_spectrum(Matrix& a, Operator& m);

// The eigenvalues of M A over those that the caller has in mind. Any preconditioner but none cancels A's unit.
inline double spectrum_unit(const Matrix& a, const Config& precond) {
  return precond.method().name == "none" ? std::abs(a.unit()) : 1;
}

}  // namespace keel
