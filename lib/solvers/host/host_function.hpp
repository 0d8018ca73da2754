#pragma once

#include "base/comm/communicator.hpp"

namespace keel {

// y = Op x on this rank's rows; anything but 0 reports a failure.
struct HostFunction {
  int (*call)(void* context, const double* x, double* y) = nullptr;
  void* context = nullptr;

  // Collective. A failure is deferred on the communicator. `what` names the callback.
  void operator()(Communicator& comm, ConstVector x, Vector y, const char* what) const;
};

// Defers a failure if a callback made a y that is not finite from an x of ordinary size.
void check_callback_result(Communicator& comm, ConstVector x, Vector y, const char* what);

}  // namespace keel
