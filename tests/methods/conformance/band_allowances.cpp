#include "tests/methods/conformance/subjects.hpp"

namespace conformance {
namespace {

// LU of a singular matrix ends in a pivot that is zero, or is rounding error. On one subdomain all these are that LU.
const bool band_methods_need_a_regular_matrix = [] {
  for (const char* name : {"band-lu", "band-jacobi", "band-neumann", "band-explicit", "band-reduced"}) {
    allow({.method = name, .solves_singular = false});
  }
  return true;
}();

}  // namespace
}  // namespace conformance
