#include "tests/methods/conformance/subjects.hpp"

namespace {

// It takes only matrices with columns; see tests/methods/column_mg.
const bool column_multigrid_needs_columns =
    conformance::allow({.method = "column-mg", .takes = conformance::Allowance::Takes::own_structure});

}  // namespace
