#pragma once

#include "algebra/matrix/matrix.hpp"

// Matrix Market files that are written whole or not at all, and read back to the same bits.
// The calls are collective. Rank 0 writes, and holds one other rank's part at a time.
namespace keel {

// The entries divided by `unit`, in coordinate format.
void write_matrix(const std::string& path, const DistributedCsr& a, double unit = 1);

// The ranks' parts one after another, as an array of one column.
void write_vector(const std::string& path, Communicator& comm, ConstVector mine);

// Writes PREFIX.mtx and PREFIX_b.mtx. b is in the caller's units, and the matrix is put back into them.
void dump_system(const std::string& prefix, Matrix& a, ConstVector b);

}  // namespace keel
