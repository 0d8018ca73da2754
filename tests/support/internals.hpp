#pragma once

#include "base/core/float_mode.hpp"
#include "methods/registry/config.hpp"
#include "solvers/host/host_matrix.hpp"
#include "tests/support/caller.hpp"

// For tests that reach below the C interface.
namespace support {

keel::SharedCommunicator world();

// The matrix that methods see: the caller's, times unit().
keel::Matrix& matrix_of(const Caller& caller);

// This rank's rows of a matrix of any shape.
keel::DistributedCsr distribute(const CsrSystem& whole, Split split = Split::even);
// All of it, on every rank.
std::vector<Values> to_dense(const keel::DistributedCsr& a);
std::vector<Values> to_dense(const CsrSystem& a);

// An inner method ("ic0", "ip pattern=matrix") as a dense matrix in the caller's units, on every rank.
std::vector<Values> dense_operator(const Caller& caller, const std::string& method);

std::vector<Values> product(const std::vector<Values>& a, const std::vector<Values>& b);
std::vector<Values> transposed(const std::vector<Values>& a);
std::vector<Values> inverse(std::vector<Values> a);
double largest_difference(const Values& a, const Values& b);
double largest_difference(const std::vector<Values>& a, const std::vector<Values>& b);

}  // namespace support
