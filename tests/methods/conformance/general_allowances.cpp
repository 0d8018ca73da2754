#include "tests/methods/conformance/subjects.hpp"

namespace {

// These solve each rank's block almost exactly, and on a singular matrix the block Jacobi iteration has the
// eigenvalue -1. Within GMRES they do solve it; see tests/methods/incomplete.
const bool ilut_oscillates = conformance::allow({.method = "ilut", .solves_singular = false});
const bool reorder_oscillates = conformance::allow({.method = "reorder", .solves_singular = false});

}  // namespace
