#pragma once

#include "algebra/dense/band_lu.hpp"

// The LAPACK that was found when Keel was built. It is loaded by the first matrix that is large enough, and not linked:
// an optimised one starts threads and reserves memory as it is loaded, and the host may have another of the same names.
namespace keel {

// Whether a factorisation with this many entries below each pivot should go to LAPACK. It never does where the same
// bits are promised, since LAPACK's depend on its threads and on the processor.
bool lapack_pays(Index lower);

// dgetrf and dgbtrf, once lapack_pays() has said so. Pivots and results are as for factor_band().
Index lapack_factor(Index n, double* columns, Index* pivots);
Index lapack_factor(const BandShape& shape, double* band, Index* pivots);

}  // namespace keel
