#pragma once

#include "algebra/graph/equilibration.hpp"

namespace keel {

// The order of the rows that makes the product of the diagonal largest in size (Olschowka and Neumaier; Duff and
// Koster).
struct ProductMatching {
  Array<Index> row_of;  // for each column
  // Rows that no order gives a nonzero on the diagonal. The matrix is then singular, and they fill the places left.
  Index unmatched = 0;
  // It makes the matched entries 1, and no entry larger in size. All ones if there is none within range.
  RowColumnScaling scaling;
};

ProductMatching maximum_product_matching(const Csr& a);

}  // namespace keel
