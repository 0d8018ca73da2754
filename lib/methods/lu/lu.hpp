#pragma once

#include "methods/registry/config.hpp"

namespace keel {

enum class LuStorage { faster, band, sparse };

// Collective: pivoted LU of the whole matrix on rank 0. `config` declares the option memory.
OperatorPtr make_gathered_lu(Matrix& a, const Config& config, LuStorage storage);

}  // namespace keel
