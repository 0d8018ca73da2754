#pragma once

#include "fortran_api/c/boundary.hpp"

// What the functions named keel_f_ share. They serve the Fortran module and are not exported. They take tickets for
// handles and the sizes of all arrays, and make any copies themselves: Fortran would abort if memory ran out.
namespace keel {

// A string or a record; c_bytes in keel_binding.f90.
struct FortranBytes {
  const char* data;
  std::int64_t size;

  // Up to a null character, without the padding.
  std::string_view text() const;
  CallbackRecord record() const;
};

// A list may be longer than needed; a grid must fit exactly, or its rows would be misread.
enum class Fit { at_least, exactly };
void require_size(std::string_view name, Global size, Global needed, Fit fit);
// `leading` is the first extent of an array with several, and 0 for a list.
void require_shape(std::string_view name, Global size, Global leading, Global needed, const HostMatrix& host);

extern "C" void keel_f_free(Ticket* ticket);

// Frees what the ticket stood for, and lets it stand for the object that `create` makes.
template <class Object, class Create>
int renew_ticket(Ticket* ticket, const Create& create) {
  keel_f_free(ticket);
  Object* made = nullptr;
  const int status = create(&made);
  if (made != nullptr) *ticket = made->ticket();
  return status;
}

}  // namespace keel
