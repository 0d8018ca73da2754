#include "solvers/host/host_function.hpp"

#include <cmath>
#include <cstdio>

#include "base/core/vector.hpp"

namespace keel {

void HostFunction::operator()(Communicator& comm, ConstVector x, Vector y, const char* what) const {
  comm.roll_call();  // the callback may communicate
  char message[100];
  int code = -1;
  try {
    code = call(context, x.data(), y.data());
  } catch (...) {
    code = -1;  // a C++ host's exception must not cross the other ranks' communication
  }
  if (code == 0) return;
  std::snprintf(message, sizeof message, "the %s callback returned %d", what, code);
  comm.defer({Status::callback_failed, message});
  std::fill(y.begin(), y.end(), 0.0);
}

void check_callback_result(Communicator& comm, ConstVector x, Vector y, const char* what) {
  if (std::isfinite(largest_magnitude(y)) || largest_magnitude(x) > 1e150) return;
  char message[100];
  std::snprintf(message, sizeof message, "the %s callback returned NaN or infinity", what);
  comm.defer({Status::not_finite, message});
  std::fill(y.begin(), y.end(), 0.0);
}

}  // namespace keel
