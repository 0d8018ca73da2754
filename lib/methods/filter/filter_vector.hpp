#pragma once

#include "methods/registry/config.hpp"

namespace keel {

// Collective: this rank's part of the vector that the option `filter` names. It has no zero entry.
Array<double> filter_vector(Matrix& a, const Config& config);

}  // namespace keel
