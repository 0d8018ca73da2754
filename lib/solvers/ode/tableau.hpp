#pragma once

#include "solvers/ode/lane_lu.hpp"
#include "solvers/ode/weights.hpp"

namespace keel {

// One attempt at a step of length H. Row j takes j linearly implicit Euler steps of length h = H / j,
//   (B(t + h, y) / h - A) increment = f(t + h, y),
// which is (7) of Ehrig, Nowak and Deuflhard's report on parallel linearly implicit extrapolation.
// Every call but the accessors and expand() is collective.
class Tableau {
 public:
  Tableau(Equations& equations, const Jacobian& a, const LinearPlan& plan, Pencil& pencil);

  void restart();
  // `from` must stay as it is while the tableau is in use. With `refactors`, a varying B is factored at every substep
  // and not relaxed.
  void begin(const OdePoint& from, double end_time, int most_rows, bool refactors);
  // Whether several rows at once cost less than one after another.
  bool runs_in_lanes() const { return in_lanes_; }
  // Adds the rows up to `last`, and estimates their errors.
  Setback extend(int last);

  int rows() const { return rows_; }
  // The difference between T(j, j) and T(j, j - 1), in units of the tolerance.
  double error(int j) const { return errors_[j]; }
  // Writes the terms of the dense output.
  void expand(PaddedVectors& terms) const;
  // The second vector may be null. In lanes it gets the matrix of the row before.
  void solve_with_last_row(Vector first, Vector second);

 private:
  Vector sum(int j) { return sums_[j - 1]; }  // T(j, 1) - y0
  Vector correction(int j) { return corrections_[j - 1]; }
  Vector increment(int j, int k) { return increments_[increment_number(j, k)]; }
  Vector mass_of(int j) { return Vector(masses_).subspan((j - 1) * mass_count_, mass_count_); }

  bool depends_on_time();
  bool run_rows(int first, int last);
  void evaluate(int j, int k);
  template <class Select>
  void solve(int first, int last, const Select& vector_of);
  bool relax(int first, int last, int k);
  void estimate_errors(int first, int last);

  Equations& equations_;
  const Jacobian& a_;
  Pencil& pencil_;
  std::optional<LaneLu<simd::Pack>> lanes_;
  PaddedVectors increments_, sums_, corrections_;
  Padded argument_;
  std::size_t mass_count_;
  Array<double> masses_;

  const OdePoint* from_ = nullptr;
  double step_ = 0, end_time_ = 0;
  int rows_ = 0;
  bool in_lanes_ = false, refactors_ = false, depends_on_time_ = false;
  std::array<double, max_tableau_rows + 1> errors_{};
};

}  // namespace keel
