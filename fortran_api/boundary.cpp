#include "boundary.hpp"

#include "core/float_mode.hpp"
#include "core/settings.hpp"

namespace keel {
namespace {
thread_local Failure last_failure;
}

int at_boundary(FunctionRef<void()> body) noexcept {
  const QuietFloats quiet;
  try {
    body();
    return KEEL_OK;
  } catch (...) {
    last_failure = current_failure();
    return static_cast<int>(last_failure.status);
  }
}

void set_up_together(Communicator& comm, FunctionRef<void()> body) {
  const SettingsScope scope({.threads = comm.default_threads()});
  comm.together(body);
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

int create_matrix(MPI_Comm comm, keel_matrix** matrix, FunctionRef<SharedHostMatrix(const SharedCommunicator&)> make) {
  if (matrix != nullptr) *matrix = nullptr;
  return at_boundary([&] {
    const SharedCommunicator own = duplicate(comm);
    create_handle(*own, matrix, [&] { return std::make_unique<keel_matrix>(keel_matrix{make(own)}); });
  });
}

}  // namespace keel

const char* keel_error_message() { return keel::last_failure.message; }

const char* keel_status_name(int status) { return keel::status_name(static_cast<keel::Status>(status)); }
