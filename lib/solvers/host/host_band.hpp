#pragma once

#include "solvers/host/host_matrix.hpp"

namespace keel {

// Collective. The arguments are those of keel_matrix_from_band; messages count rows from `base`.
SharedHostMatrix make_host_band(const SharedCommunicator& comm, Global rows, int lower, int upper, const double* value,
                                int base);

}  // namespace keel
