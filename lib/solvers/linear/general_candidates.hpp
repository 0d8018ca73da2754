#pragma once

#include "solvers/linear/automatic.hpp"

// What method=auto tries on a matrix that is not known to be symmetric and definite, cheapest first.
// The candidates share `maxit` iterations. Neither list is ever empty.
namespace keel {

// Up to this size a factor is the first choice for any matrix.
inline constexpr Global few_rows = 1000;

// Pivoted LU, which refuses a matrix whose factors would not be cheap.
Candidate cheap_lu_candidate();

// Collective: for a matrix with entries, and the given number of right-hand sides.
std::vector<Candidate> general_candidates(Matrix& a, double solves, int maxit);

// Where only the Krylov method is open. `precond` holds the words for the preconditioner.
std::vector<Candidate> krylov_candidates(const std::string& precond, const char* reason, int maxit);

}  // namespace keel
