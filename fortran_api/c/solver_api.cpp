#include "fortran_api/c/fortran_arguments.hpp"
#include "solvers/linear/linear_solver.hpp"

using namespace keel;

struct keel_solver final : Handle {
  static constexpr std::string_view kind = "solver";

  keel_solver(const std::shared_ptr<keel_matrix>& matrix, std::string_view options)
      : matrix(matrix), linear(matrix->host, options) {}

  double figure(std::string_view name) const override { return linear.report().get(name); }
  const char* description() const override { return linear.description(); }

  std::shared_ptr<keel_matrix> matrix;
  LinearSolver linear;
  CallbackRecord monitor;
};

namespace {

int create_solver(keel_matrix* matrix, std::string_view options, keel_solver** solver) {
  return create_on(matrix, solver, [&](auto& shared) { return std::make_shared<keel_solver>(shared, options); });
}

int solve_checked(keel_solver* solver, const double* b, double* x, FunctionRef<void(const HostMatrix&)> check) {
  return at_boundary([&] {
    const Exclusive use(solver);
    const keel_matrix::Solving solving(*solver->matrix);
    solver->linear.solve(b, x, refusal_of([&] { check(*solver->matrix->host); }));
  });
}

void watch(keel_solver& solver, keel_monitor monitor, void* context) {
  if (monitor == nullptr) return solver.linear.set_monitor({});
  solver.linear.set_monitor([=, &comm = solver.matrix->host->comm()](Global iteration, double residual) {
    try {
      monitor(context, iteration, residual);
    } catch (...) {  // a C++ host's exception must not leave the other ranks waiting
      comm.defer({Status::callback_failed, "the monitor threw an exception"});
    }
  });
}

}  // namespace

int keel_solver_create(keel_matrix* matrix, const char* options, keel_solver** solver) {
  return create_solver(matrix, text_or_empty(options), solver);
}

int keel_solver_solve(keel_solver* solver, const double* b, double* x) {
  return solve_checked(solver, b, x, [](const HostMatrix&) {});
}

int keel_solver_get(const keel_solver* solver, const char* name, double* value) {
  return get_figure(solver, name, value);
}

const char* keel_solver_describe(const keel_solver* solver) { return solver == nullptr ? "" : solver->description(); }

int keel_solver_set_monitor(keel_solver* solver, keel_monitor monitor, void* context) {
  return at_boundary([&] {
    const Exclusive use(solver);
    watch(*solver, monitor, context);
  });
}

int keel_solver_free(keel_solver** solver) { return free_handle(solver); }

// For the Fortran module.
extern "C" {

int keel_f_solver_create(Ticket matrix, const FortranBytes& options, Ticket* solver) {
  return renew_ticket<keel_solver>(
      solver, [&](auto made) { return create_solver(find_handle<keel_matrix>(matrix), options.text(), made); });
}

int keel_f_solver_solve(Ticket solver, const double* b, int64_t b_size, int64_t b_leading, double* x, int64_t x_size,
                        int64_t x_leading) {
  return solve_checked(find_handle<keel_solver>(solver), b, x, [&](const HostMatrix& host) {
    require_shape("b", b_size, b_leading, host.layout().size(), host);
    require_shape("x", x_size, x_leading, host.layout().size(), host);
  });
}

int keel_f_solver_set_monitor(Ticket ticket, keel_monitor monitor, const FortranBytes& context) {
  return at_boundary([&] {
    auto* solver = find_handle<keel_solver>(ticket);
    const Exclusive use(solver);
    CallbackRecord record = context.record();
    watch(*solver, monitor, record.data());
    solver->monitor = std::move(record);
  });
}

}  // extern "C"
