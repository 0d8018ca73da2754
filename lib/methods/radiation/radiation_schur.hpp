#pragma once

#include "methods/radiation/radiation_system.hpp"

// Diagonal stand-ins for Schur complements, with the equation numbers of the paper on the relaxed splitting
// preconditioner for multigroup radiation diffusion. All of this is collective.
namespace keel {

// The diagonal of A_ff.
Array<double> field_diagonal(const Fields& fields, int field);

// The elimination of fields whose blocks A_ff are replaced by diagonal matrices Delta_f, as in (3.9) and (4.3).
struct LumpedElimination {
  // `lumping` chooses Delta: diagonal, max, sum and euclidean are the paper's Options 1 to 4.
  LumpedElimination(RadiationSystem& system, std::string_view lumping, Eliminated which);

  std::vector<Array<double>> response;  // Delta_f^-1 D_fE, by field
  Array<double> shift;                  // what A_E gains: -sum of D_Ef Delta_f^-1 D_fE
};

// The relaxation parameter (3.14): the mean over the cells of the beta >= 0 that minimises (3.13).
double algebraic_beta(RadiationSystem& system);

}  // namespace keel
