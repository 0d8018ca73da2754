#pragma once

#include "matrix/operator.hpp"

namespace keel {

// A complete factorisation. While it is fresh, LinearSolver applies it once and checks the residual, and spares
// itself the iteration around it.
class ExactInverse : public Operator {};

}  // namespace keel
