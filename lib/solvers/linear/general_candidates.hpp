#pragma once

#include "solvers/linear/candidate.hpp"

// What method=auto tries on a matrix that is not known to be symmetric and definite, cheapest first.
// The candidates share `maxit` iterations. Neither list is ever empty.
namespace keel {

// Collective: for a matrix with entries, and the given number of right-hand sides.
std::vector<Candidate> general_candidates(Matrix& a, double solves, int maxit);

// Where only the Krylov method is open. `precond` holds the words for the preconditioner.
std::vector<Candidate> krylov_candidates(const std::string& precond, const char* reason, int maxit);

}  // namespace keel
