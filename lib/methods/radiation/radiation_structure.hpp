#pragma once

#include "methods/schur/fields.hpp"

namespace keel {

// Collective: refuses a matrix that does not have the structure of RadiationSystem, and names an entry that breaks it.
void require_radiation_structure(const Fields& fields, std::string_view asker);

}  // namespace keel
