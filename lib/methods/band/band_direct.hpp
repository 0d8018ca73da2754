#pragma once

#include "algebra/matrix/band_matrix.hpp"
#include "methods/band/parallel_band_lu.hpp"

namespace keel {

// Collective: factors the present values of `a`, or throws the column at which it proves singular.
void factor_or_throw(ParallelBandLu& lu, const BandMatrix& a, const Matrix& named_by, std::string_view method);

}  // namespace keel
