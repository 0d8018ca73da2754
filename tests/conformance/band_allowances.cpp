#include "tests/conformance/subjects.hpp"

namespace conformance {
namespace {

// LU of a singular matrix ends in a pivot that is zero, or is rounding error.
const bool band_lu_needs_a_regular_matrix = allow({.method = "band_lu", .solves_singular = false});

}  // namespace
}  // namespace conformance
