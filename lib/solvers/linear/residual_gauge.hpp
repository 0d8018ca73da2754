#pragma once

#include "algebra/matrix/row_sums.hpp"

namespace keel {

// The size of a residual or a right-hand side, in the two norms by which an answer is judged.
struct Size {
  double chosen = 0;        // by the option norm
  double equilibrated = 0;  // the 2-norm after each row is divided by its 1-norm
};

// Measures residuals, each in one pass and, unless the norm is the maximum, one reduction. All calls are collective.
class ResidualGauge {
 public:
  struct Reading {
    Size residual;        // NaN if x is not finite
    double solution = 0;  // the 2-norm of x
    Size rhs;             // if it was asked for
  };

  // `norm` is the value of that option. The owner keeps `sums` up to date, and then calls follow().
  ResidualGauge(Matrix& a, const RowSums& sums, std::string_view norm);
  void follow();

  bool is_euclidean() const { return kind_ == Kind::euclidean; }

  Size of(ConstVector r);
  // Also writes r = b - A x.
  Reading residual(ConstVector b, ConstVector x, Vector r, bool with_rhs = false);
  // The residual that one rounding of every entry of x and b would leave. It overwrites both vectors for work.
  Size rounding_level(const Size& rhs, ConstVector x, Vector work, Vector more_work);

 private:
  enum class Kind { euclidean, diagonal, max };

  void add_squares(ConstVector v, Range rows, int part, int first_slot);
  Size size_from(ConstVector squares, ConstVector v);

  Matrix& a_;
  const RowSums& row_sums_;
  Kind kind_;
  Array<double> inverse_diagonal_;
  Sums sums_;
};

}  // namespace keel
