#pragma once

#include "methods/registry/config.hpp"

namespace keel {

// The options by which a method lets the caller choose deflation vectors.
std::span<const Option> subdomain_options();

// Collective: Z as those options describe it. A subdomain without unknowns gets no column.
DistributedCsr deflation_vectors(Matrix& a, const Config& config);

}  // namespace keel
