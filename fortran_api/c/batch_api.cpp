#include "fortran_api/c/fortran_arguments.hpp"
#include "keel_batch.h"
#include "solvers/batch/batch.hpp"
#include "solvers/ode/system_input.hpp"

using namespace keel;

struct keel_batch final : Handle, batch::Batch {
  static constexpr std::string_view kind = "batch";

  using Batch::Batch;

  double figure(std::string_view name) const override { return get(name); }
};

namespace {

int create_batch(MPI_Comm comm, Global unknowns, keel_batch_function rhs, void* context, std::string_view options,
                 keel_batch** batch) {
  return create_on(comm, batch, [&](auto& own) {
    return std::make_shared<keel_batch>(unknowns, rhs, context, options, own->default_threads());
  });
}

int on_batch(keel_batch* batch, FunctionRef<void()> body) {
  return at_boundary([&] {
    const Exclusive use(batch);
    body();
  });
}

int edit_cells(keel_batch* batch, FunctionRef<void(batch::CellSystem&)> edit) {
  return on_batch(batch, [&] { batch->describe(edit); });
}

int set_cell_pattern(keel_batch* batch, GivenArray row_start, GivenArray column, int base) {
  return edit_cells(batch, [&](batch::CellSystem& system) {
    system.pattern = read_pattern(Partition({0, system.unknowns}, 0), row_start, column, base);
  });
}

int set_cell_tolerances(keel_batch* batch, GivenArray rtol, GivenArray atol) {
  return edit_cells(batch, [&](batch::CellSystem& system) {
    if (rtol.data != nullptr) system.rtol = read_tolerances(system.unknowns, batch::batch_options()[0], rtol);
    if (atol.data != nullptr) system.atol = read_tolerances(system.unknowns, batch::batch_options()[1], atol);
  });
}

int set_cell_signs(keel_batch* batch, GivenArray flags) {
  return edit_cells(batch, [&](batch::CellSystem& system) { system.nonnegative = read_flags(system.unknowns, flags); });
}

int get_cell_figures(const keel_batch* batch, std::string_view name, double* values, Global size) {
  return at_boundary([&] {
    GivenArray{values, size}.require("values", require_handle(batch).cells());
    batch->get_cells(name, values);
  });
}

static_assert(batch::lanes == 8 && batch::Batch::max_unknowns == 500, "keel_batches.f90 repeats these");

// What a Fortran model's callbacks get; batch_link in keel_batches.f90.
struct BatchLink {
  void* model;
  int64_t unknowns, jacobian_entries;
};

}  // namespace

int keel_batch_create(MPI_Comm comm, int64_t unknowns, keel_batch_function rhs, void* context, const char* options,
                      keel_batch** batch) {
  return create_batch(comm, unknowns, rhs, context, text_or_empty(options), batch);
}

int keel_batch_set_jacobian(keel_batch* batch, keel_batch_function jacobian) {
  return edit_cells(batch, [&](batch::CellSystem& system) { system.jacobian = jacobian; });
}

int keel_batch_set_pattern(keel_batch* batch, const int64_t* row_start, const int64_t* column, int base) {
  return set_cell_pattern(batch, {row_start}, {column}, base);
}

int keel_batch_set_tolerances(keel_batch* batch, const double* rtol, const double* atol) {
  return set_cell_tolerances(batch, {rtol}, {atol});
}

int keel_batch_set_nonnegative(keel_batch* batch, const int* flags) {
  return set_cell_signs(batch, {.data = flags, .index_bytes = sizeof(int)});
}

int keel_batch_advance(keel_batch* batch, int64_t cells, double t, double t_end, double* y, double* step, int* status) {
  return on_batch(batch, [&] { batch->advance(cells, t, t_end, y, step, status); });
}

int keel_batch_get(const keel_batch* batch, const char* name, double* value) { return get_figure(batch, name, value); }

int keel_batch_get_cells(const keel_batch* batch, const char* name, double* values) {
  return get_cell_figures(batch, text_or_empty(name), values, GivenArray::unknown_size);
}

int keel_batch_free(keel_batch** batch) { return free_handle(batch); }

// For the Fortran module.
extern "C" {

int keel_f_batch_create(int comm, int64_t unknowns, keel_batch_function rhs, const FortranBytes& options,
                        Ticket* batch) {
  return renew_ticket<keel_batch>(
      batch, [&](auto made) { return create_batch(from_fortran(comm), unknowns, rhs, nullptr, options.text(), made); });
}

int keel_f_batch_set_jacobian(Ticket batch, keel_batch_function jacobian) {
  return keel_batch_set_jacobian(find_handle<keel_batch>(batch), jacobian);
}

int keel_f_batch_set_pattern(Ticket batch, const GivenArray* row_start, const GivenArray* column, int base) {
  return set_cell_pattern(find_handle<keel_batch>(batch), *row_start, *column, base);
}

int keel_f_batch_set_tolerances(Ticket batch, const GivenArray* rtol, const GivenArray* atol) {
  return set_cell_tolerances(find_handle<keel_batch>(batch), *rtol, *atol);
}

int keel_f_batch_set_nonnegative(Ticket batch, const GivenArray* flags) {
  return set_cell_signs(find_handle<keel_batch>(batch), *flags);
}

// The model may move between calls, so each brings its present place. A size of -1 marks an absent array.
int keel_f_batch_advance(Ticket ticket, void* model, double t, double t_end, double* y, int64_t cells, int64_t unknowns,
                         double* step, int64_t step_size, int* status, int64_t status_size) {
  auto* batch = find_handle<keel_batch>(ticket);
  return on_batch(batch, [&] {
    const batch::CellSystem& system = batch->system();
    if (unknowns != system.unknowns) {
      throw Error(Status::bad_argument, "y has the shape (", cells, ", ", unknowns, "), but it must be (cells, ",
                  system.unknowns, ")");
    }
    if (step_size >= 0) GivenArray{step, step_size}.require("step", cells);
    if (status_size >= 0) GivenArray{status, status_size}.require("cell_stat", cells);
    BatchLink link{model, unknowns, system.pattern ? std::ssize(system.pattern->column) : unknowns * unknowns};
    batch->set_context(&link);
    batch->advance(cells, t, t_end, y, step, status);
  });
}

int keel_f_batch_get_cells(Ticket batch, const FortranBytes& name, double* values, int64_t size) {
  return get_cell_figures(find_handle<keel_batch>(batch), name.text(), values, size);
}

}  // extern "C"
