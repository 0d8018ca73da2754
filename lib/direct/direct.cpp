#include <algorithm>

#include "method/config.hpp"

namespace keel {
namespace {

OperatorPtr build_direct(Matrix& a, const Config& config) {
  const bool has_lu = std::ranges::any_of(all_methods(), [](const Method& method) { return method.name == "lu"; });
  if (!has_lu) require_symmetric(a, config.label());
  if (a.is_symmetric()) {
    try {
      OperatorPtr built;
      a.comm().together([&] { built = Config::inner_from("cholesky").build(a); });
      return built;
    } catch (const Error& error) {
      if (error.status() != Status::indefinite_matrix || !has_lu) throw;
    }
  }
  return Config::inner_from("lu").build(a);
}

}  // namespace

KEEL_METHOD(direct) {
  return {.name = "direct",
          .summary = "Sparse Cholesky where the matrix is symmetric and not indefinite, and otherwise pivoted LU.",
          .reproducible = true,
          .build = build_direct};
}

}  // namespace keel
