#include "methods/cholesky/cholesky.hpp"
#include "methods/lu/lu.hpp"

namespace keel {
namespace {

OperatorPtr build_direct(Matrix& a, const Config& config) {
  if (a.is_symmetric()) {
    try {
      OperatorPtr built;
      a.comm().together([&] { built = construct<cholesky::Factorisation>(a, config); });
      return built;
    } catch (const Error& error) {
      if (error.status() != Status::indefinite_matrix) throw;
    }
  }
  return make_gathered_lu(a, config, LuStorage::faster);
}

}  // namespace

KEEL_METHOD(direct) {
  return {.name = "direct",
          .summary = "Sparse Cholesky where the matrix is symmetric and not indefinite, and otherwise pivoted LU.",
          .options = cholesky::options(),
          .likes_symmetry = true,
          .reproducible = true,
          .build = build_direct};
}

}  // namespace keel
