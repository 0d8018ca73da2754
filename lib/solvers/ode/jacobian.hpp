#pragma once

#include "algebra/graph/colouring.hpp"
#include "solvers/ode/equations.hpp"

namespace keel {

// A = d(f - B y')/dy, from the host or by differences, and the scales that make B / h - A independent of units.
class Jacobian {
 public:
  // Collective.
  explicit Jacobian(Equations& equations);

  // Collective. `step` is the size of the step that it is meant for.
  Setback update(const OdePoint& at, double step);

  ConstVector values() const { return values_; }
  // Writes row i of scale (B / h - A).
  void pencil_row(Index i, double h, ConstVector mass, double scale, double* row) const;

  // |y| + atol / rtol, never zero: for this rank's unknowns, and for all columns of the Shape.
  ConstVector own_sizes() const { return ConstVector(sizes_).subspan(shape_.columns().before(), shape_.rows()); }
  ConstVector sizes() const { return sizes_; }
  // The sums over each row of |A| and |B| times the sizes.
  ConstVector row_sums() const { return row_sums_; }
  ConstVector mass_row_sums() const { return mass_row_sums_; }

  // With reuse=yes: by what fraction of B / step - A the last update changed a row, at most.
  double change() const { return change_; }
  // What an update costs, in evaluations of f.
  double cost() const { return equations_.has_jacobian() ? 3 : colouring_.count; }

 private:
  void measure_sizes(const OdePoint& at);
  void choose_increments(const OdePoint& at, double step, double side);
  void take_differences(const OdePoint& at);
  void divide_differences(Range colours);
  void sum_rows(const OdePoint& at);
  double change_since_last(double step);
  Vector difference(Index k) { return Vector(differences_).subspan(k * stride_, shape_.rows()); }

  Equations& equations_;
  Shape& shape_;
  Array<double> values_, host_values_, last_values_;
  Array<double> sizes_, row_sums_, mass_row_sums_;
  double change_ = 1;

  Colouring colouring_;  // of all columns of the Shape
  Index colours_at_once_ = 0;
  std::size_t stride_ = 0;
  Array<double> increments_, inverse_increments_, moved_y_, moved_mass_, differences_;
};

}  // namespace keel
