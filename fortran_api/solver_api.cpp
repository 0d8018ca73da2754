#include "boundary.hpp"
#include "solver/linear_solver.hpp"

using namespace keel;

struct keel_solver : LinearSolver {
  using LinearSolver::LinearSolver;
};

int keel_solver_create(keel_matrix* matrix, const char* options, keel_solver** solver) {
  if (solver != nullptr) *solver = nullptr;
  return at_boundary([&] {
    const SharedHostMatrix& host = require_handle(matrix, "matrix").host;
    create_handle(host->comm(), solver, [&] { return std::make_unique<keel_solver>(host, text_or_empty(options)); });
  });
}

int keel_solver_solve(keel_solver* solver, const double* b, double* x) {
  return at_boundary([&] { require_handle(solver, "solver").solve(b, x); });
}

int keel_solver_get(const keel_solver* solver, const char* name, double* value) {
  return at_boundary([&] {
    require_array(value, 1, "value");
    *value = require_handle(solver, "solver").report().get(text_or_empty(name));
  });
}

const char* keel_solver_describe(const keel_solver* solver) { return solver == nullptr ? "" : solver->description(); }

int keel_solver_set_monitor(keel_solver* solver, keel_monitor monitor, void* context) {
  return at_boundary([&] {
    Refinement::Monitor call;
    if (monitor != nullptr) call = [=](Global iteration, double residual) { monitor(context, iteration, residual); };
    require_handle(solver, "solver").set_monitor(std::move(call));
  });
}

int keel_solver_free(keel_solver** solver) { return free_handle(solver); }

// For the Fortran module. A rank with a wrong size says so in the solve's first reduction, at no extra cost.
extern "C" int keel_f_solver_solve(keel_solver* solver, const double* b, int64_t b_size, int64_t b_leading, double* x,
                                   int64_t x_size, int64_t x_leading) {
  return at_boundary([&] {
    const HostMatrix& host = require_handle(solver, "solver").host();
    Failure refusal;
    try {
      require_shape("b", b_size, b_leading, host.layout().size(), host);
      require_shape("x", x_size, x_leading, host.layout().size(), host);
    } catch (...) {
      refusal = current_failure();
    }
    solver->solve(b, x, refusal);
  });
}
