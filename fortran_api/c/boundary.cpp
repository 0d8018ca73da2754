#include "fortran_api/c/boundary.hpp"

#include "base/core/float_mode.hpp"
#include "base/core/settings.hpp"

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

Failure refusal_of(FunctionRef<void()> check) noexcept {
  try {
    check();
    return {};
  } catch (...) {
    return current_failure();
  }
}

}  // namespace keel

const char* keel_error_message() { return keel::last_failure.message; }

const char* keel_status_name(int status) { return keel::status_name(static_cast<keel::Status>(status)); }

#define KEEL_QUOTED(major, minor, patch) #major "." #minor "." #patch
#define KEEL_DOTTED(major, minor, patch) KEEL_QUOTED(major, minor, patch)

const char* keel_version() { return KEEL_DOTTED(KEEL_VERSION_MAJOR, KEEL_VERSION_MINOR, KEEL_VERSION_PATCH); }
