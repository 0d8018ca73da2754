#include "fortran_api/c/fortran_arguments.hpp"

namespace keel {

std::string_view FortranBytes::text() const {
  const std::string_view padded(data, size), cut = padded.substr(0, padded.find('\0'));
  return cut.substr(0, cut.find_last_not_of(' ') + 1);
}

CallbackRecord FortranBytes::record() const {
  const auto bytes = std::as_bytes(std::span(data, size));
  return {bytes.begin(), bytes.end()};
}

void require_size(std::string_view name, Global size, Global needed, Fit fit) {
  if (size == needed || needed == 0 || (size > needed && fit == Fit::at_least)) return;
  throw Error(Status::bad_argument, name, " has ", size, " elements, but the matrix needs ", needed);
}

void require_shape(std::string_view name, Global size, Global leading, Global needed, const HostMatrix& host) {
  require_size(name, size, needed, leading == 0 ? Fit::at_least : Fit::exactly);
  const auto row_length = static_cast<Global>(host.row_length());
  if (leading == 0 || row_length == 0 || leading == row_length) return;
  throw Error(Status::bad_argument, "the first extent of ", name, " is ", leading, ", but that of the grid is ",
              row_length);
}

extern "C" {

void keel_f_free(Ticket* ticket) {
  Handle* object = Handle::find(std::exchange(*ticket, 0));
  free_handle(&object);
}

int keel_f_get(Ticket ticket, const FortranBytes& name, double* value) {
  return at_boundary([&] {
    const Handle* object = Handle::find(ticket);
    if (object == nullptr) throw Error(Status::bad_argument, "the handle was never created, or was freed");
    *value = object->figure(name.text());
  });
}

const char* keel_f_describe(Ticket ticket) {
  const Handle* object = Handle::find(ticket);
  return object == nullptr ? "" : object->description();
}

}  // extern "C"

}  // namespace keel
