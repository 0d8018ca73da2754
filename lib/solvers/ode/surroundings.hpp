#pragma once

#include "algebra/matrix/extended_vector.hpp"

namespace keel {

using Surroundings = ExtendedVector;

}  // namespace keel
