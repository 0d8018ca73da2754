#pragma once

#include "algebra/matrix/matrix.hpp"

namespace keel {

// The norm in which the caller wants residuals judged.
class ResidualNorm {
 public:
  // `name` is the value of the option norm.
  ResidualNorm(Matrix& a, std::string_view name);

  bool is_euclidean() const { return kind_ == Kind::euclidean; }

  // Collective.
  double operator()(ConstVector r);

 private:
  enum class Kind { euclidean, diagonal, max };

  Communicator& comm_;
  Kind kind_;
  Array<double> weight_;
  Sums sums_;
};

}  // namespace keel
