#pragma once

#include "drivers/problems/system.hpp"
#include "tests/support/ranks.hpp"

// Public matrices are no part of the project. KEEL_MATRICES names their folder, and a name such as "nos4.mtx" or
// "model-systems/fesom/pi_step19.mtx" is sought in that folder and beside it, with or without ".gz".
// Scripts use tests/support/public_file.
namespace support {

// Where the file or folder is, or nothing.
std::string public_path(const std::string& name);

// Makes a case count as skipped where the file or folder is missing: RANKS_CASE("title" * needs("nos4.mtx")).
inline doctest::skip needs(const std::string& name) { return doctest::skip(public_path(name).empty()); }

// The matrix with the right-hand side of the second file, or with b = A 1.
problems::CsrSystem public_system(const std::string& matrix, const std::string& right_hand_side = "");

problems::Values public_vector(const std::string& name, std::int64_t size);

// The whole text of a file, for tables that are neither a matrix nor a vector.
std::string public_text(const std::string& name);

}  // namespace support
