#include "fortran_api/c/fortran_arguments.hpp"
#include "solvers/newton/newton.hpp"

using namespace keel;

struct keel_newton final : Handle {
  static constexpr std::string_view kind = "Newton solver";

  keel_newton(const std::shared_ptr<keel_matrix>& matrix, keel_apply residual, keel_apply jacobian, void* context,
              std::string_view options)
      : matrix(matrix), newton(matrix->host, {residual, context}, {jacobian, context}, options) {}

  double figure(std::string_view name) const override { return newton.report().get(name); }

  std::shared_ptr<keel_matrix> matrix;
  Newton newton;
  CallbackRecord equations;
};

namespace {

int find_root(keel_newton* newton, double* x, FunctionRef<void(const HostMatrix&)> check) {
  return at_boundary([&] {
    const Exclusive use(newton);
    newton->matrix->require_no_solve();
    const keel_matrix::Solving solving(*newton->matrix);
    newton->newton.solve(x, refusal_of([&] { check(*newton->matrix->host); }));
  });
}

}  // namespace

int keel_newton_create(keel_matrix* matrix, keel_apply residual, keel_apply jacobian, void* context,
                       const char* options, keel_newton** newton) {
  return create_on(matrix, newton, [&](auto& shared) {
    return std::make_shared<keel_newton>(shared, residual, jacobian, context, text_or_empty(options));
  });
}

int keel_newton_solve(keel_newton* newton, double* x) {
  return find_root(newton, x, [](const HostMatrix&) {});
}

int keel_newton_get(const keel_newton* newton, const char* name, double* value) {
  return get_figure(newton, name, value);
}

int keel_newton_free(keel_newton** newton) { return free_handle(newton); }

// For the Fortran module.
extern "C" {

int keel_f_newton_create(Ticket matrix, keel_apply residual, keel_apply jacobian, const FortranBytes& context,
                         const FortranBytes& options, Ticket* newton) {
  const auto make = [&](auto& shared) {
    CallbackRecord record = context.record();
    auto made = std::make_shared<keel_newton>(shared, residual, jacobian, record.data(), options.text());
    made->equations = std::move(record);
    return made;
  };
  return renew_ticket<keel_newton>(newton,
                                   [&](auto made) { return create_on(find_handle<keel_matrix>(matrix), made, make); });
}

int keel_f_newton_solve(Ticket newton, double* x, int64_t size, int64_t leading) {
  return find_root(find_handle<keel_newton>(newton), x,
                   [&](const HostMatrix& host) { require_shape("x", size, leading, host.layout().size(), host); });
}

}  // extern "C"
