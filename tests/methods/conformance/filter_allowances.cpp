#include "tests/methods/conformance/subjects.hpp"

namespace conformance {
namespace {

// Where fill is dropped, as at coasts and for nine points, the filters precondition but need not converge on their own.
constexpr auto grid_lines = Allowance::Takes::block_tridiagonal;
const bool filters_need_blocks = allow({.method = "tffd", .takes = grid_lines}) &&
                                 allow({.method = "tbtd", .takes = grid_lines}) &&
                                 allow({.method = "composite", .takes = grid_lines});

}  // namespace
}  // namespace conformance
