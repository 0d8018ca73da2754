#pragma once

#include "solvers/host/host_matrix.hpp"

namespace keel {

// A matrix known by its product, and by its diagonal if that is given. Its values are that diagonal. Collective.
SharedHostMatrix make_host_callback(const SharedCommunicator& comm, Global rows, HostFunction product,
                                    const double* diagonal);

}  // namespace keel
