#pragma once

#include "methods/gmg/irregular_rows.hpp"

// The coarse matrix P' A P, in two parts that add up. x' A x is a sum of terms w_uv (x_u - x_v)^2, in which a row sum
// counts as a coupling to the Dirichlet node. Each term is regular if neither of its ends is irregular.
namespace keel::gmg {

void add_regular_galerkin_terms(const LevelMatrix& a, const IndexSet& irregular, const RegularTransfer& p,
                                LevelMatrix& coarse);

// Collective.
void add_irregular_galerkin_terms(const LevelMatrix& a, const IndexSet& irregular, const IrregularRows& p,
                                  LevelMatrix& coarse);

}  // namespace keel::gmg
