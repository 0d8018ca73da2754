#include "methods/registry/diagonal.hpp"

#include <algorithm>

namespace keel {

Array<double> positive_inverse_diagonal(Matrix& a, std::string_view method) {
  Array<double> d = inverse_diagonal(a, method);
  if (const auto negative = std::find_if(d.begin(), d.end(), [](double v) { return v < 0; }); negative != d.end()) {
    throw Error(Status::indefinite_matrix, method,
                " needs a definite matrix, but this one is indefinite: its diagonal changes sign in ",
                a.row_name(negative - d.begin()));
  }
  return d;
}

}  // namespace keel
