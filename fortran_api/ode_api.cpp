#include <cmath>

#include "boundary.hpp"
#include "keel_ode.h"
#include "ode/integrator.hpp"

using namespace keel;

struct keel_integrator : Integrator {
  using Integrator::Integrator;

  keel_ode_function rhs = nullptr;
  void* context = nullptr;
  bool is_busy = false;  // so that a callback cannot pull the state from under the step that called it
};

namespace {

// The lengths of a C caller's arrays are taken on trust.
constexpr Global unknown_size = -1;

void require_length(std::string_view name, const void* array, Global size, Global needed) {
  if (size != unknown_size && size < needed) {
    throw Error(Status::bad_argument, name, " has ", size, " elements, but the system needs ", needed);
  }
  require_array(array, needed, name);
}

Failure refusal_of(std::string_view name, const void* array, Global size, Global needed) {
  try {
    require_length(name, array, size, needed);
    return {};
  } catch (...) {
    return current_failure();
  }
}

int on_integrator(keel_integrator* handle, FunctionRef<void(keel_integrator&)> body) {
  bool has_entered = false;
  const int status = at_boundary([&] {
    keel_integrator& integrator = require_handle(handle, "integrator");
    if (integrator.is_busy) throw Error(Status::bad_argument, "a callback must not use the integrator that called it");
    has_entered = integrator.is_busy = true;
    body(integrator);
  });
  if (has_entered) handle->is_busy = false;
  return status;
}

int describe(keel_integrator* handle, FunctionRef<void(OdeSystem&)> edit) {
  return on_integrator(handle, [&](keel_integrator& integrator) { integrator.describe(edit); });
}

void set_functions(OdeSystem& system, keel_ode_function rhs, keel_ode_function mass, void* context) {
  system.evaluate = [=](OdeSystem::Purpose, double t, const double* y, double* f, double* values) {
    const int code = rhs(context, t, y, f);
    const int mass_code = mass != nullptr ? mass(context, t, y, values) : 0;  // even after a failure: it is collective
    return mass_code < 0 || code == 0 ? mass_code : code;
  };
}

void require_base(int base) {
  if (base != 0 && base != 1) throw Error(Status::bad_argument, "base must be 0 or 1, not ", base);
}

Global column_from_zero(Global column, int base, Global total) {
  if (column >= base && column - base < total) return column - base;
  throw Error(Status::bad_matrix, "column ", column, " lies outside ", base, " to ", total - 1 + base);
}

}  // namespace

// These take the lengths of the arrays, which the Fortran module knows.
extern "C" {

int keel_f_integrator_create(int comm, int64_t rows, keel_ode_function rhs, void* context, const char* options,
                             keel_integrator** integrator) {
  MPI_Comm host = from_fortran(comm);
  return keel_integrator_create(host, rows, rhs, context, options, integrator);
}

int keel_f_integrator_set_pattern(keel_integrator* integrator, const int64_t* row_start, int64_t row_start_size,
                                  const int64_t* column, int64_t column_size, int base) {
  return describe(integrator, [&](OdeSystem& system) {
    require_base(base);
    OdeSystem::Pattern& pattern = system.pattern.emplace(OdeSystem::Pattern{Array<Index>(1), {}});
    if (system.rows == 0) return;
    require_length("row_start", row_start, row_start_size, system.rows + Global{1});
    if (row_start[0] != base) throw Error(Status::bad_matrix, "row_start begins with ", row_start[0], ", not ", base);
    for (Index i = 1; i <= system.rows; ++i) {
      if (row_start[i] < row_start[i - 1])
        throw Error(Status::bad_matrix, "row_start falls after element ", i - 1 + base);
      pattern.start.push_back(checked_index(row_start[i] - base, "entries of the pattern"));
    }
    require_length("column", column, column_size, pattern.start.back());
    for (Index k = 0; k < pattern.start.back(); ++k) {
      pattern.column.push_back(column_from_zero(column[k], base, integrator->total_rows()));
    }
  });
}

int keel_f_integrator_set_mass(keel_integrator* integrator, int64_t entries, const int64_t* row, const int64_t* column,
                               int64_t column_size, int base, const double* value, int64_t value_size,
                               keel_ode_function function) {
  return describe(integrator, [&](OdeSystem& system) {
    const Partition partition(integrator->comm(), system.rows);
    require_base(base);
    if (entries < 0) throw Error(Status::bad_argument, "the number of entries is negative: ", entries);
    if (value != nullptr && function != nullptr) throw Error(Status::bad_argument, "B has both values and a function");
    require_array(row, checked_index(entries, "entries of B"), "row");
    require_length("column", column, column_size, entries);
    if (function == nullptr) require_length("value", value, value_size, entries);
    OdeSystem::Triplets& mass = system.mass.emplace(OdeSystem::Triplets{{}, {}, {}, function != nullptr});
    for (Global k = 0; k < entries; ++k) {
      if (row[k] < base || !partition.owns(row[k] - base)) {
        throw Error(Status::bad_matrix, "B has an entry in row ", row[k], ", which this rank does not hold");
      }
      mass.row.push_back(static_cast<Index>(row[k] - base - partition.first()));
      mass.column.push_back(column_from_zero(column[k], base, partition.total()));
      if (mass.varies) continue;
      if (!std::isfinite(value[k])) throw Error(Status::not_finite, "B holds NaN or infinity in row ", row[k]);
      mass.value.push_back(value[k]);
    }
    set_functions(system, integrator->rhs, function, integrator->context);
  });
}

int keel_f_integrator_set_tolerances(keel_integrator* integrator, const double* rtol, int64_t rtol_size,
                                     const double* atol, int64_t atol_size) {
  return describe(integrator, [&](OdeSystem& system) {
    const auto take = [&](const Option& option, const double* given, Global size, std::optional<Array<double>>& kept) {
      if (given == nullptr) return;
      require_length(option.name, given, size, system.rows);
      for (const double value : kept.emplace(given, given + system.rows)) {
        if (value >= option.low && value <= option.high) continue;
        throw Error(Status::bad_argument, option.name, " holds ", value, "; it takes numbers from ", option.low, " to ",
                    option.high);
      }
    };
    take(integrator_options()[0], rtol, rtol_size, system.rtol);
    take(integrator_options()[1], atol, atol_size, system.atol);
  });
}

int keel_f_integrator_set_nonnegative(keel_integrator* integrator, const int* flags, int64_t size) {
  return describe(integrator, [&](OdeSystem& system) {
    require_length("flags", flags, size, system.rows);
    system.nonnegative.emplace();
    for (Index i = 0; i < system.rows; ++i) {
      if (flags[i] != 0) system.nonnegative->push_back(i);
    }
  });
}

int keel_f_integrator_start(keel_integrator* handle, double t, double* y, int64_t size) {
  return on_integrator(handle, [&](keel_integrator& integrator) {
    integrator.start(t, y, nullptr, refusal_of("y", y, size, integrator.rows()));
  });
}

int keel_f_integrator_advance(keel_integrator* handle, double t_end, int one_step, double* t, double* y, int64_t size) {
  return on_integrator(handle, [&](keel_integrator& integrator) {
    const auto stride = one_step != 0 ? Integrator::Stride::one_step : Integrator::Stride::to_the_end;
    integrator.advance(t_end, stride, t, y, refusal_of("y", y, size, integrator.rows()));
  });
}

int keel_f_integrator_interpolate(keel_integrator* handle, double t, double* y, double* yp, int64_t size) {
  return on_integrator(handle, [&](keel_integrator& integrator) {
    require_length("y or yp", handle, size, integrator.rows());
    integrator.interpolate(t, y, yp);
  });
}

// The lengths of what callbacks get: y, f, the values of B, and those of the Jacobian.
void keel_f_integrator_lengths(const keel_integrator* integrator, int64_t lengths[4]) {
  const OdeSystem& system = integrator->system();
  const OdeOptions& options = integrator->options();
  const Global row_length = options.lower >= 0 ? Global{options.lower} + options.upper + 1 : integrator->total_rows();
  lengths[0] = system.rows + 2 * Global{options.halo};
  lengths[1] = system.rows;
  lengths[2] = system.mass ? std::ssize(system.mass->row) : 0;
  lengths[3] = system.pattern ? std::ssize(system.pattern->column) : system.rows * row_length;
}

}  // extern "C"

int keel_integrator_create(MPI_Comm comm, int64_t rows, keel_ode_function rhs, void* context, const char* options,
                           keel_integrator** integrator) {
  if (integrator != nullptr) *integrator = nullptr;
  return at_boundary([&] {
    const SharedCommunicator own = duplicate(comm);
    create_handle(*own, integrator, [&] {
      if (rhs == nullptr) throw Error(Status::bad_argument, "the right-hand side is a null pointer");
      auto made = std::make_unique<keel_integrator>(own, rows, text_or_empty(options));
      made->rhs = rhs;
      made->context = context;
      made->describe([&](OdeSystem& system) { set_functions(system, rhs, nullptr, context); });
      return made;
    });
  });
}

int keel_integrator_set_jacobian(keel_integrator* integrator, keel_ode_jacobian jacobian) {
  return describe(integrator, [&](OdeSystem& system) {
    system.jacobian = nullptr;
    if (jacobian != nullptr) system.jacobian = std::bind_front(jacobian, integrator->context);
  });
}

int keel_integrator_set_pattern(keel_integrator* integrator, const int64_t* row_start, const int64_t* column,
                                int base) {
  return keel_f_integrator_set_pattern(integrator, row_start, unknown_size, column, unknown_size, base);
}

int keel_integrator_set_mass(keel_integrator* integrator, int64_t entries, const int64_t* row, const int64_t* column,
                             int base, const double* value, keel_ode_function function) {
  return keel_f_integrator_set_mass(integrator, entries, row, column, unknown_size, base, value, unknown_size,
                                    function);
}

int keel_integrator_set_tolerances(keel_integrator* integrator, const double* rtol, const double* atol) {
  return keel_f_integrator_set_tolerances(integrator, rtol, unknown_size, atol, unknown_size);
}

int keel_integrator_set_nonnegative(keel_integrator* integrator, const int* flags) {
  return keel_f_integrator_set_nonnegative(integrator, flags, unknown_size);
}

int keel_integrator_start(keel_integrator* integrator, double t, double* y) {
  return keel_f_integrator_start(integrator, t, y, unknown_size);
}

int keel_integrator_advance(keel_integrator* integrator, double t_end, double* t, double* y) {
  return keel_f_integrator_advance(integrator, t_end, 0, t, y, unknown_size);
}

int keel_integrator_step(keel_integrator* integrator, double t_end, double* t, double* y) {
  return keel_f_integrator_advance(integrator, t_end, 1, t, y, unknown_size);
}

int keel_integrator_interpolate(keel_integrator* integrator, double t, double* y, double* yp) {
  return keel_f_integrator_interpolate(integrator, t, y, yp, unknown_size);
}

int keel_integrator_resize(keel_integrator* handle, int64_t rows, const char* options) {
  return on_integrator(handle, [&](keel_integrator& integrator) { integrator.resize(rows, text_or_empty(options)); });
}

int keel_integrator_get(const keel_integrator* integrator, const char* name, double* value) {
  return at_boundary([&] {
    require_array(value, 1, "value");
    *value = require_handle(integrator, "integrator").get(text_or_empty(name));
  });
}

int keel_integrator_free(keel_integrator** integrator) {
  if (integrator == nullptr || *integrator == nullptr) return KEEL_OK;
  const int status = on_integrator(*integrator, [](keel_integrator&) {});
  return status == KEEL_OK ? free_handle(integrator) : status;
}
