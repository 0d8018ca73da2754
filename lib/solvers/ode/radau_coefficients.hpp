#pragma once

#include "solvers/ode/lane_numbers.hpp"
#include "solvers/ode/scheme.hpp"

namespace keel {

inline constexpr int most_radau_stages = 7;

// The Radau IIA method of 3, 5 or 7 stages, whose order is 2 stages - 1. It is collocation at the zeros c of
// P_s(2c - 1) - P_{s-1}(2c - 1), with Legendre's polynomials P. All is computed from that on first use.
struct RadauCoefficients {
  using Square = std::array<std::array<double, simd::lanes>, simd::lanes>;

  static const RadauCoefficients& of(int stages);

  // Lagrange's basis for the nodes, and 0 at theta = 0.
  Basis basis(double theta) const;
  // The lane of a LaneVectors for each real coordinate in the basis of eigenvectors.
  static constexpr int lane_of(int coordinate) {
    return (coordinate + 1) / 2 + (coordinate > 0 && coordinate % 2 == 0 ? ComplexLanes::count : 0);
  }

  int stages;
  simd::Pack nodes;
  simd::Pack basis_scales;  // 1 / (c_j times the product of all c_j - c_k)
  // D, which turns the stages' y - y0 into their h y'. It is the inverse of the Butcher matrix.
  Square derivative;
  // D = T L T^-1. Coordinate 0 belongs to the real eigenvalue, and 2 k - 1 and 2 k to the complex one in lane k.
  Square to_stages, from_stages;
  ComplexLanes eigenvalues;  // lanes that are not needed repeat the real one
  Probes probes;
};

}  // namespace keel
