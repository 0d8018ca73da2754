#pragma once

#include "tests/support/internals.hpp"

// The conformance suite holds every registered method to the promises of docs/interface.md: as the method, and as a
// preconditioner of one fixed Krylov method, so that no fallback can hide a failure. A new method is picked up by name.
// Only one that needs options, or a particular kind of matrix, declares an Allowance in a file of this folder.
namespace conformance {

struct Allowance {
  enum class Takes {
    any_matrix,
    // A grid of block_rows x N cells without land or cyclic edges, given as CSR: a block tridiagonal matrix.
    block_tridiagonal,
    // It may refuse the suite's matrices, with a message; its own tests give it a fitting one.
    own_structure,
  };

  std::string method;
  std::string options = {};  // without a prefix
  Takes takes = Takes::any_matrix;
  bool solves_singular = true;  // if not, it must still tell the truth about one
};

inline constexpr int block_rows = 12;

// For use in an initialiser: `const bool ok = allow({...});`.
bool allow(const Allowance& allowance);

// One method in one role.
struct Subject {
  const keel::Method* method;
  Allowance allowance;
  std::string options;        // for keel_solver_create
  std::string inner_options;  // for Config::inner_from
  std::string outer = {};     // the Krylov method round a preconditioner; empty where it is the method itself

  // The same, but that the Krylov method is left to the automatic choice.
  std::string automatic_options() const;

  bool takes_stencil() const { return allowance.takes == Allowance::Takes::any_matrix; }
  bool takes_csr() const { return method->needs != keel::Method::Needs::stencil; }
  bool takes_any_csr() const { return takes_csr() && takes_stencil(); }

  // A small symmetric positive definite system of the kind it takes.
  support::GridSystem model(int ny = 10, double mass = 0.3) const;
  // That system as CSR if the method takes CSR, and otherwise as a stencil.
  std::unique_ptr<support::Caller> caller(const support::GridSystem& grid, support::Split split = support::Split::even,
                                          MPI_Comm comm = MPI_COMM_WORLD) const;
};

// Checks that the answer is solved, or that its status and message name a cause and its x is indeed no solution.
void check_truthful(const support::Answer& answer, double rtol);

// Runs the body for each subject, or those of the methods that KEEL_METHODS lists.
void for_each_subject(const std::function<void(const Subject&)>& body);
// The same for methods that may refuse the suite's matrices.
void for_each_particular_subject(const std::function<void(const Subject&)>& body);

}  // namespace conformance
