#include "methods/registry/config.hpp"

namespace keel {

KEEL_METHOD(user) {
  return {.name = "user",
          .summary = "The preconditioner callback that the caller set on the matrix.",
          .needs = Method::Needs::product,
          .reproducible = true,
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            if (!a.make_user_preconditioner) {
              throw Error(Status::unsupported, config.label(), " needs a callback from keel_matrix_set_preconditioner");
            }
            return a.make_user_preconditioner();
          }};
}

}  // namespace keel
