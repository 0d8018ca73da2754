#pragma once

#include <utility>

#include "comm/mpi.hpp"
#include "host/host_matrix.hpp"
#include "keel.h"

// What every function of the C interface shares.

struct keel_matrix {
  keel::SharedHostMatrix host;
};

namespace keel {

// Runs the body of a C function with traps masked. Returns its status, and keeps the message of a failure.
int at_boundary(FunctionRef<void()> body) noexcept;

// Runs set-up on all ranks together, with the threads that this rank has to itself.
void set_up_together(Communicator& comm, FunctionRef<void()> body);

inline std::string_view text_or_empty(const char* text) { return text == nullptr ? "" : text; }

template <class Handle>
Handle& require_handle(Handle* handle, std::string_view what) {
  if (handle == nullptr)
    throw Error(Status::bad_argument, "the ", what, " is null: it was never created, or was freed");
  return *handle;
}

// Collective: stores a new handle in *result on every rank, or null on every rank.
template <class Handle, class Make>
void create_handle(Communicator& comm, Handle** result, const Make& make) {
  if (result != nullptr) *result = nullptr;
  std::unique_ptr<Handle> made;
  set_up_together(comm, [&] {
    require_array(result, 1, "the place for the new handle");
    made = make();
  });
  *result = made.release();
}

template <class Handle>
int free_handle(Handle** handle) {
  if (handle != nullptr) delete std::exchange(*handle, nullptr);
  return KEEL_OK;
}

// For arrays from Fortran, whose sizes are known. A list may be longer than needed; a grid must fit exactly, or its
// rows would be misread.
enum class Fit { at_least, exactly };
void require_size(std::string_view name, Global size, Global needed, Fit fit);
// `leading` is the first extent of an array with several, and 0 for a list.
void require_shape(std::string_view name, Global size, Global leading, Global needed, const HostMatrix& host);

// The body of a keel_matrix_from_... function.
int create_matrix(MPI_Comm comm, keel_matrix** matrix, FunctionRef<SharedHostMatrix(const SharedCommunicator&)> make);

}  // namespace keel
