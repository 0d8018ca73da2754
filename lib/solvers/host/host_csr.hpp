#pragma once

#include "solvers/host/host_matrix.hpp"

namespace keel {

// This rank's consecutive rows, with global column numbers from `base`. Integer is 32 or 64 bits wide. Collective.
template <class Integer>
SharedHostMatrix make_host_csr(const SharedCommunicator& comm, Global rows, const Integer* row_start,
                               const Integer* column, const double* value, int base);

}  // namespace keel
