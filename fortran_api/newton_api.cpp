#include "boundary.hpp"
#include "keel_newton.h"
#include "nonlinear/newton.hpp"

using namespace keel;

struct keel_newton : Newton {
  using Newton::Newton;
};

int keel_newton_create(keel_matrix* matrix, keel_apply residual, keel_apply jacobian, void* context,
                       const char* options, keel_newton** newton) {
  if (newton != nullptr) *newton = nullptr;
  return at_boundary([&] {
    const SharedHostMatrix& host = require_handle(matrix, "matrix").host;
    create_handle(host->comm(), newton, [&] {
      return std::make_unique<keel_newton>(host, HostFunction{residual, context}, HostFunction{jacobian, context},
                                           text_or_empty(options));
    });
  });
}

int keel_newton_solve(keel_newton* newton, double* x) {
  return at_boundary([&] { require_handle(newton, "Newton solver").solve(x); });
}

int keel_newton_get(const keel_newton* newton, const char* name, double* value) {
  return at_boundary([&] {
    require_array(value, 1, "value");
    *value = require_handle(newton, "Newton solver").report().get(text_or_empty(name));
  });
}

int keel_newton_free(keel_newton** newton) { return free_handle(newton); }

// For the Fortran module, whose arrays have sizes.

extern "C" int keel_f_newton_solve(keel_newton* newton, double* x, int64_t size, int64_t leading) {
  return at_boundary([&] {
    const HostMatrix& host = require_handle(newton, "Newton solver").host();
    Failure refusal;
    try {
      require_shape("x", size, leading, host.layout().size(), host);
    } catch (...) {
      refusal = current_failure();
    }
    newton->solve(x, refusal);
  });
}

extern "C" void keel_f_newton_sizes(const keel_newton* newton, int64_t* vector, int64_t* values) {
  *vector = static_cast<int64_t>(newton->host().layout().size());
  *values = static_cast<int64_t>(newton->host().value_count());
}
