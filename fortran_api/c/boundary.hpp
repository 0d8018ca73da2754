#pragma once

#include <utility>

#include "base/comm/mpi.hpp"
#include "fortran_api/c/handles.hpp"
#include "keel.h"

// What every function of the C interface shares.
namespace keel {

// Runs the body of a C function with traps masked. Returns its status, and keeps the message of a failure.
int at_boundary(FunctionRef<void()> body) noexcept;

// Runs set-up on all ranks together, with the threads that this rank has to itself.
void set_up_together(Communicator& comm, FunctionRef<void()> body);

// What a check throws, if anything. A solve passes it on in its first reduction, at no extra cost.
Failure refusal_of(FunctionRef<void()> check) noexcept;

inline std::string_view text_or_empty(const char* text) { return text == nullptr ? "" : text; }

// Collective: stores a new handle in *result on every rank, or on none.
template <class Object, class Make>
void create_handle(Communicator& comm, Object** result, const Make& make) {
  std::shared_ptr<Object> made;
  try {
    set_up_together(comm, [&] {
      require_array(result, 1, "the place for the new handle");
      made = make();
      made->enrol();
    });
  } catch (...) {
    if (made) made->release();
    throw;
  }
  *result = made.get();
}

// The same on a copy of the caller's communicator, as the whole body of a C function.
template <class Object, class Make>
int create_on(MPI_Comm comm, Object** result, const Make& make) {
  if (result != nullptr) *result = nullptr;
  return at_boundary([&] {
    const SharedCommunicator own = duplicate(comm);
    create_handle(*own, result, [&] { return make(own); });
  });
}

// And on a matrix, which the new object shares.
template <class Object, class Make>
int create_on(keel_matrix* matrix, Object** result, const Make& make) {
  if (result != nullptr) *result = nullptr;
  return at_boundary([&] {
    const std::shared_ptr<keel_matrix> shared = share(matrix);
    const keel_matrix::Solving solving(*matrix);
    create_handle(matrix->host->comm(), result, [&] { return make(shared); });
  });
}

template <class Object>
int free_handle(Object** handle) {
  if (handle != nullptr && *handle != nullptr) std::exchange(*handle, nullptr)->release();
  return KEEL_OK;
}

template <class Object>
int get_figure(const Object* object, const char* name, double* value) {
  return at_boundary([&] {
    require_array(value, 1, "value");
    *value = require_handle(object).figure(text_or_empty(name));
  });
}

}  // namespace keel
