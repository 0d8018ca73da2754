#include "boundary.hpp"
#include "host/host_callback.hpp"
#include "host/host_csr.hpp"
#include "host/host_stencil.hpp"

using namespace keel;

namespace {

int on_matrix(keel_matrix* matrix, FunctionRef<void(HostMatrix&)> body) {
  return at_boundary([&] {
    HostMatrix& host = *require_handle(matrix, "matrix").host;
    set_up_together(host.comm(), [&] { body(host); });
  });
}

template <class Integer>
int from_sized_csr(int comm, Global rows, const Integer* row_start, std::span<const Integer> column, ConstVector value,
                   int base, keel_matrix** matrix) {
  return create_matrix(from_fortran(comm), matrix, [&](auto& own) {
    const Global entries = rows > 0 ? Global{row_start[rows]} - row_start[0] : 0;
    require_size("column", std::ssize(column), entries, Fit::at_least);
    require_size("value", std::ssize(value), entries, Fit::at_least);
    return make_host_csr(own, std::max<Global>(rows, 0), row_start, column.data(), value.data(), base);
  });
}

}  // namespace

int keel_matrix_from_csr(MPI_Comm comm, int64_t rows, const int64_t* row_start, const int64_t* column,
                         const double* value, int base, keel_matrix** matrix) {
  return create_matrix(comm, matrix,
                       [&](auto& own) { return make_host_csr(own, rows, row_start, column, value, base); });
}

int keel_matrix_from_csr32(MPI_Comm comm, int64_t rows, const int32_t* row_start, const int32_t* column,
                           const double* value, int base, keel_matrix** matrix) {
  return create_matrix(comm, matrix,
                       [&](auto& own) { return make_host_csr(own, rows, row_start, column, value, base); });
}

int keel_matrix_from_stencil(MPI_Comm comm, const int64_t global[2], const int64_t first[2], const int64_t count[2],
                             int points, const double* coefficient, const char* options, keel_matrix** matrix) {
  return create_matrix(comm, matrix, [&](auto& own) {
    return make_host_stencil(own, global, first, count, points, coefficient, text_or_empty(options));
  });
}

int keel_matrix_from_callback(MPI_Comm comm, int64_t rows, keel_apply product, void* context, const double* diagonal,
                              keel_matrix** matrix) {
  return create_matrix(comm, matrix, [&](auto& own) {
    return make_host_callback(own, rows, {product, context}, diagonal);
  });
}

int keel_matrix_update(keel_matrix* matrix, const double* value) {
  return on_matrix(matrix, [&](HostMatrix& host) { host.update(value); });
}

int keel_matrix_attach(keel_matrix* matrix, const char* name, int64_t count, const double* vectors) {
  return on_matrix(matrix, [&](HostMatrix& host) { host.attach(text_or_empty(name), count, vectors); });
}

int keel_matrix_set_preconditioner(keel_matrix* matrix, keel_apply preconditioner, void* context) {
  return on_matrix(matrix, [&](HostMatrix& host) { host.set_preconditioner({preconditioner, context}); });
}

int keel_matrix_multiply(keel_matrix* matrix, const double* x, double* y) {
  return on_matrix(matrix, [&](HostMatrix& host) { host.multiply(x, y); });
}

int keel_matrix_free(keel_matrix** matrix) { return free_handle(matrix); }

// For the Fortran module, which knows the sizes of its arrays. They are checked on all ranks together, so one
// short array leaves no rank waiting.
extern "C" {

int keel_f_matrix_from_csr32(int comm, int64_t rows, const int32_t* row_start, const int32_t* column,
                             int64_t column_size, const double* value, int64_t value_size, int base,
                             keel_matrix** matrix) {
  return from_sized_csr(comm, rows, row_start, std::span(column, column_size), ConstVector(value, value_size), base,
                        matrix);
}

int keel_f_matrix_from_csr64(int comm, int64_t rows, const int64_t* row_start, const int64_t* column,
                             int64_t column_size, const double* value, int64_t value_size, int base,
                             keel_matrix** matrix) {
  return from_sized_csr(comm, rows, row_start, std::span(column, column_size), ConstVector(value, value_size), base,
                        matrix);
}

// `extent` is the shape of the coefficient array, margins included, and `first` counts from 1.
int keel_f_matrix_from_stencil(int comm, const int64_t global[2], const int64_t first[2], const int64_t extent[3],
                               const double* coefficient, const char* options, keel_matrix** matrix) {
  return create_matrix(from_fortran(comm), matrix, [&](auto& own) {
    const Global margin = OptionValues(stencil_options(), options, "a stencil").integer("halo");
    const bool holds_nothing = extent[0] == 0 || extent[1] == 0;
    const Global from_zero[2] = {first[0] - 1, first[1] - 1};
    const Global count[2] = {holds_nothing ? 0 : extent[0] - 2 * margin, holds_nothing ? 0 : extent[1] - 2 * margin};
    return make_host_stencil(own, global, from_zero, count, static_cast<int>(extent[2]), coefficient, options, 1);
  });
}

int keel_f_matrix_from_callback(int comm, int64_t rows, keel_apply product, void* context, const double* diagonal,
                                int64_t diagonal_size, keel_matrix** matrix) {
  return create_matrix(from_fortran(comm), matrix, [&](auto& own) {
    if (diagonal_size >= 0) require_size("diagonal", diagonal_size, rows, Fit::at_least);
    return make_host_callback(own, rows, {product, context}, diagonal_size > 0 ? diagonal : nullptr);
  });
}

int keel_f_matrix_update(keel_matrix* matrix, const double* value, int64_t size, int64_t leading) {
  return on_matrix(matrix, [&](HostMatrix& host) {
    require_shape("value", size, leading, host.value_count(), host);
    host.update(value);
  });
}

int keel_f_matrix_attach(keel_matrix* matrix, const char* name, int64_t count, const double* vectors, int64_t size,
                         int64_t leading) {
  return on_matrix(matrix, [&](HostMatrix& host) {
    require_size("vectors", size, count * host.layout().size(), Fit::exactly);
    require_shape("vectors", size, leading, size, host);
    host.attach(name, count, vectors);
  });
}

int keel_f_matrix_multiply(keel_matrix* matrix, const double* x, int64_t x_size, int64_t x_leading, double* y,
                           int64_t y_size, int64_t y_leading) {
  return on_matrix(matrix, [&](HostMatrix& host) {
    require_shape("x", x_size, x_leading, host.layout().size(), host);
    require_shape("y", y_size, y_leading, host.layout().size(), host);
    host.multiply(x, y);
  });
}

int keel_f_matrix_keep_alive(keel_matrix* matrix, void* context, void (*release)(void*)) {
  return on_matrix(matrix, [&](HostMatrix& host) { host.keep_alive(std::shared_ptr<void>(context, release)); });
}

int64_t keel_f_matrix_vector_size(const keel_matrix* matrix) {
  return matrix == nullptr ? 0 : matrix->host->layout().size();
}

}  // extern "C"
