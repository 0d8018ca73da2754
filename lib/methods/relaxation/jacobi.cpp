#include <cmath>

#include "methods/registry/config.hpp"
#include "methods/registry/diagonal.hpp"

namespace keel {

KEEL_METHOD(none) {
  return {.name = "none",
          .summary = "No preconditioner.",
          .needs = Method::Needs::product,
          .reproducible = true,
          .build = [](Matrix& a, const Config&) -> OperatorPtr {
            return std::make_unique<DiagonalOperator>(Array<double>(a.rows(), 1.0));
          }};
}

KEEL_METHOD(diagonal) {
  return {.name = "diagonal",
          .summary = "Scaling by the size of the diagonal where that is known and not zero. It suits any matrix.",
          .needs = Method::Needs::product,
          .reproducible = true,
          .build = [](Matrix& a, const Config&) -> OperatorPtr {
            Array<double> d = a.has_diagonal() ? a.diagonal() : Array<double>(a.rows());
            for (double& entry : d) entry = entry == 0 ? 1 : 1 / std::abs(entry);
            return std::make_unique<DiagonalOperator>(std::move(d));
          }};
}

KEEL_METHOD(jacobi) {
  return {.name = "jacobi",
          .summary = "Diagonal scaling; as a method, the Jacobi iteration.",
          .options = {Option::real("omega", "1", 1e-3, 2, "The damping factor.")},
          .needs = Method::Needs::diagonal,
          .reproducible = true,
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            Array<double> d = inverse_diagonal(a, config.label());
            scale(config.real("omega"), d, d);
            return std::make_unique<DiagonalOperator>(std::move(d));
          }};
}

}  // namespace keel
