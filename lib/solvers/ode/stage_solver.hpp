#pragma once

#include "solvers/ode/lane_lu.hpp"
#include "solvers/ode/radau_coefficients.hpp"

namespace keel {

// Solves the systems lambda B / h - A of a Radau step, for one real eigenvalue lambda and up to three complex ones.
// In lanes they are all factored at once. Otherwise only the real one is factored, by any Pencil, and drives an
// iteration for the others. Calls are collective, and report trouble through Equations::note().
class StageSolver {
 public:
  StageSolver(Equations& equations, const Jacobian& a, const LinearPlan& plan, Pencil& pencil);

  bool runs_in_lanes() const { return lanes_.has_value(); }
  void restart();
  bool factor(const RadauCoefficients& method, double h, ConstVector mass);
  // The vectors are the coordinates that RadauCoefficients describes.
  void solve(PaddedVectors& x);
  // With the real eigenvalue. The second vector may be null.
  void solve_real(Vector first, Vector second);

 private:
  void solve_complex(int lane, Vector re, Vector im);

  Equations& equations_;
  Pencil& pencil_;
  std::optional<LaneLu<ComplexLanes>> lanes_;
  const RadauCoefficients* method_ = nullptr;
  double h_ = 0;
  Array<double> mass_;  // that the pencil was factored with
  PaddedVectors work_;
};

}  // namespace keel
