#include "fortran_api/c/fortran_arguments.hpp"
#include "solvers/ode/integrator.hpp"
#include "solvers/ode/system_input.hpp"

using namespace keel;

struct keel_integrator final : Handle, Integrator {
  static constexpr std::string_view kind = "integrator";

  keel_integrator(const SharedCommunicator& comm, Global rows, keel_integrator_function rhs, void* context,
                  std::string_view options)
      : Integrator(comm, rows, options), rhs(rhs), context(context) {
    if (rhs == nullptr) throw Error(Status::bad_argument, "the right-hand side is a null pointer");
    describe([&](OdeSystem& system) { set_functions(system, nullptr); });
  }

  double figure(std::string_view name) const override { return get(name); }

  void set_functions(OdeSystem& system, keel_integrator_function mass) const {
    system.evaluate = [this, mass](OdeSystem::Purpose, double t, const double* y, double* f, double* values) {
      const int code = rhs(context, t, y, f);
      const int mass_code =
          mass != nullptr ? mass(context, t, y, values) : 0;  // even after a failure: it is collective
      return mass_code < 0 || code == 0 ? mass_code : code;
    };
  }

  keel_integrator_function rhs;
  void* context;
};

namespace {

using Stride = Integrator::Stride;

int create_integrator(MPI_Comm comm, Global rows, keel_integrator_function rhs, void* context, std::string_view options,
                      keel_integrator** integrator) {
  return create_on(comm, integrator,
                   [&](auto& own) { return std::make_shared<keel_integrator>(own, rows, rhs, context, options); });
}

int on_integrator(keel_integrator* integrator, FunctionRef<void()> body) {
  return at_boundary([&] {
    const Exclusive use(integrator);
    body();
  });
}

int edit_system(keel_integrator* integrator, FunctionRef<void(OdeSystem&)> edit) {
  return on_integrator(integrator, [&] { integrator->describe(edit); });
}

int set_pattern(keel_integrator* integrator, GivenArray row_start, GivenArray column, int base) {
  return edit_system(integrator, [&](OdeSystem& system) {
    system.pattern = read_pattern(Partition(integrator->comm(), system.rows), row_start, column, base);
  });
}

int set_mass(keel_integrator* integrator, Global entries, GivenArray row, GivenArray column, int base, GivenArray value,
             keel_integrator_function mass) {
  return edit_system(integrator, [&](OdeSystem& system) {
    const Partition rows(integrator->comm(), system.rows);
    system.mass = read_mass(rows, entries, row, column, base, value, mass != nullptr);
    integrator->set_functions(system, mass);
  });
}

int set_tolerances(keel_integrator* integrator, GivenArray rtol, GivenArray atol) {
  return edit_system(integrator, [&](OdeSystem& system) {
    if (rtol.data != nullptr) system.rtol = read_tolerances(system.rows, integrator_options()[0], rtol);
    if (atol.data != nullptr) system.atol = read_tolerances(system.rows, integrator_options()[1], atol);
  });
}

int set_events(keel_integrator* integrator, Global count, GivenArray direction, keel_integrator_function functions) {
  return edit_system(integrator, [&](OdeSystem& system) {
    system.events.reset();
    if (functions == nullptr && count != 0) throw Error(Status::bad_argument, "the event functions are a null pointer");
    if (functions == nullptr) return;
    system.events = {read_directions(count, direction),
                     [=](auto... arguments) { return functions(integrator->context, arguments...); }};
  });
}

Global event_count(const OdeSystem& system) { return system.events ? std::ssize(system.events->direction) : 0; }

int get_crossings(keel_integrator* integrator, int* crossings, Global size) {
  return on_integrator(integrator, [&] {
    GivenArray{crossings, size}.require("crossings", event_count(integrator->system()));
    integrator->crossings(std::span(crossings, event_count(integrator->system())));
  });
}

// What a Fortran model's callbacks get; model_link in keel_integrators.f90.
struct ModelLink {
  void* model;
  int64_t y_size, f_size, mass_size, jacobian_size, event_size;
};

// The model may move between calls, so each call that may call back brings its present place.
int with_model(Ticket ticket, void* model, const double* y, Global y_size,
               FunctionRef<void(Integrator&, const Failure&)> body) {
  auto* integrator = find_handle<keel_integrator>(ticket);
  return on_integrator(integrator, [&] {
    const OdeSystem& system = integrator->system();
    const OdeOptions& options = integrator->options();
    const Global width = options.lower >= 0 ? Global{options.lower} + options.upper + 1 : integrator->total_rows();
    ModelLink link{model,
                   system.rows + 2 * Global{options.halo},
                   system.rows,
                   system.mass ? std::ssize(system.mass->row) : 0,
                   system.pattern ? std::ssize(system.pattern->column) : system.rows * width,
                   event_count(system)};
    integrator->context = &link;
    body(*integrator, refusal_of([&] { GivenArray{y, y_size}.require("y", system.rows); }));
  });
}

}  // namespace

int keel_integrator_create(MPI_Comm comm, int64_t rows, keel_integrator_function rhs, void* context,
                           const char* options, keel_integrator** integrator) {
  return create_integrator(comm, rows, rhs, context, text_or_empty(options), integrator);
}

int keel_integrator_set_jacobian(keel_integrator* integrator, keel_integrator_jacobian jacobian) {
  return edit_system(integrator, [&](OdeSystem& system) {
    system.jacobian = nullptr;
    if (jacobian == nullptr) return;
    system.jacobian = [=](auto... arguments) { return jacobian(integrator->context, arguments...); };
  });
}

int keel_integrator_set_pattern(keel_integrator* integrator, const int64_t* row_start, const int64_t* column,
                                int base) {
  return set_pattern(integrator, {row_start}, {column}, base);
}

int keel_integrator_set_mass(keel_integrator* integrator, int64_t entries, const int64_t* row, const int64_t* column,
                             int base, const double* value, keel_integrator_function mass) {
  return set_mass(integrator, entries, {row}, {column}, base, {value}, mass);
}

int keel_integrator_set_tolerances(keel_integrator* integrator, const double* rtol, const double* atol) {
  return set_tolerances(integrator, {rtol}, {atol});
}

int keel_integrator_set_nonnegative(keel_integrator* integrator, const int* flags) {
  return edit_system(integrator, [&](OdeSystem& system) {
    system.nonnegative = read_flags(system.rows, {.data = flags, .index_bytes = sizeof(int)});
  });
}

int keel_integrator_set_events(keel_integrator* integrator, int64_t count, const int* direction,
                               keel_integrator_function functions) {
  return set_events(integrator, count, {.data = direction, .index_bytes = sizeof(int)}, functions);
}

int keel_integrator_get_crossings(keel_integrator* integrator, int* crossings) {
  return get_crossings(integrator, crossings, GivenArray::unknown_size);
}

int keel_integrator_start(keel_integrator* integrator, double t, double* y) {
  return on_integrator(integrator, [&] { integrator->start(t, y); });
}

int keel_integrator_advance(keel_integrator* integrator, double t_end, double* t, double* y) {
  return on_integrator(integrator, [&] { integrator->advance(t_end, Stride::to_the_end, t, y); });
}

int keel_integrator_step(keel_integrator* integrator, double t_end, double* t, double* y) {
  return on_integrator(integrator, [&] { integrator->advance(t_end, Stride::one_step, t, y); });
}

int keel_integrator_interpolate(keel_integrator* integrator, double t, double* y, double* yp) {
  return on_integrator(integrator, [&] { integrator->interpolate(t, y, yp); });
}

int keel_integrator_resize(keel_integrator* integrator, int64_t rows, const char* options) {
  return on_integrator(integrator, [&] { integrator->resize(rows, text_or_empty(options)); });
}

int keel_integrator_get(const keel_integrator* integrator, const char* name, double* value) {
  return get_figure(integrator, name, value);
}

int keel_integrator_free(keel_integrator** integrator) { return free_handle(integrator); }

// For the Fortran module.
extern "C" {

int keel_f_integrator_create(int comm, int64_t rows, keel_integrator_function rhs, const FortranBytes& options,
                             Ticket* integrator) {
  return renew_ticket<keel_integrator>(integrator, [&](auto made) {
    return create_integrator(from_fortran(comm), rows, rhs, nullptr, options.text(), made);
  });
}

int keel_f_integrator_set_jacobian(Ticket integrator, keel_integrator_jacobian jacobian) {
  return keel_integrator_set_jacobian(find_handle<keel_integrator>(integrator), jacobian);
}

int keel_f_integrator_set_pattern(Ticket integrator, const GivenArray* row_start, const GivenArray* column, int base) {
  return set_pattern(find_handle<keel_integrator>(integrator), *row_start, *column, base);
}

int keel_f_integrator_set_mass(Ticket integrator, const GivenArray* row, const GivenArray* column, int base,
                               const GivenArray* value, keel_integrator_function mass) {
  return set_mass(find_handle<keel_integrator>(integrator), row->size, *row, *column, base, *value, mass);
}

int keel_f_integrator_set_tolerances(Ticket integrator, const GivenArray* rtol, const GivenArray* atol) {
  return set_tolerances(find_handle<keel_integrator>(integrator), *rtol, *atol);
}

// The flags have a size but no address if Fortran had no memory to turn them into integers.
int keel_f_integrator_set_nonnegative(Ticket integrator, const GivenArray* flags) {
  return edit_system(find_handle<keel_integrator>(integrator), [&](OdeSystem& system) {
    if (flags->data == nullptr && flags->size > 0) throw std::bad_alloc();
    system.nonnegative = read_flags(system.rows, *flags);
  });
}

int keel_f_integrator_set_events(Ticket integrator, const GivenArray* direction, keel_integrator_function functions) {
  return set_events(find_handle<keel_integrator>(integrator), direction->size, *direction, functions);
}

int keel_f_integrator_get_crossings(Ticket integrator, int* crossings, int64_t size) {
  return get_crossings(find_handle<keel_integrator>(integrator), crossings, size);
}

int keel_f_integrator_start(Ticket ticket, void* model, double t, double* y, int64_t size) {
  return with_model(ticket, model, y, size,
                    [&](Integrator& integrator, const Failure& refusal) { integrator.start(t, y, nullptr, refusal); });
}

int keel_f_integrator_advance(Ticket ticket, void* model, double t_end, bool one_step, double* t, double* y,
                              int64_t size) {
  return with_model(ticket, model, y, size, [&](Integrator& integrator, const Failure& refusal) {
    integrator.advance(t_end, one_step ? Stride::one_step : Stride::to_the_end, t, y, refusal);
  });
}

int keel_f_integrator_interpolate(Ticket ticket, double t, double* y, int64_t y_size, double* yp, int64_t yp_size) {
  auto* integrator = find_handle<keel_integrator>(ticket);
  return on_integrator(integrator, [&] {
    if (y != nullptr) GivenArray{y, y_size}.require("y", integrator->rows());
    if (yp != nullptr) GivenArray{yp, yp_size}.require("yp", integrator->rows());
    integrator->interpolate(t, y, yp);
  });
}

int keel_f_integrator_resize(Ticket ticket, int64_t rows, const FortranBytes& options) {
  auto* integrator = find_handle<keel_integrator>(ticket);
  return on_integrator(integrator, [&] { integrator->resize(rows, options.text()); });
}

}  // extern "C"
