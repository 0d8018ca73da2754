#pragma once

#include <array>

#include "base/simd/simd.hpp"
#include "solvers/ode/jacobian.hpp"

namespace keel {

// The factors of B j / H - A for all rows j of a tableau, side by side in the lanes of a vector register.
// A sweep over a narrow band waits for each result before it can begin the next, so eight sweeps take no longer than
// one. Lanes cannot exchange rows, so the factors are made without pivoting and then judged.
class LaneLu {
 public:
  // One vector per lane, or null. Each has room for a multiple of simd::lanes entries.
  using Vectors = std::array<double*, simd::lanes>;

  static bool suits(Equations& equations);
  explicit LaneLu(Equations& equations);

  // Returns how many rows of the tableau, from the first on, have stable factors.
  int factor(const Jacobian& a, double step, ConstVector mass);
  void solve(const Vectors& x);

 private:
  template <class Body>
  void with_bandwidths(const Body& body);
  void spread(ConstVector mass);

  Equations& equations_;
  Index rows_, padded_rows_, lower_, upper_;
  Array<double> mass_band_;
  bool is_mass_spread_ = false;
  // Crout's form, with unit diagonal in U. A row of L is divided by its pivot, and ends with the pivot's inverse.
  Array<simd::Pack> l_, u_, work_;
};

}  // namespace keel
