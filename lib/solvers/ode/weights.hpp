#pragma once

#include <array>

#include "solvers/ode/ode_options.hpp"

// Everything that is taken from a tableau is a linear combination of its increments. These are the coefficients,
// for the harmonic sequence: row j takes j substeps. Rows count from 1, substeps from 0.
namespace keel {

constexpr int increment_number(int row, int substep) { return row * (row - 1) / 2 + substep; }
inline constexpr int max_increments = increment_number(max_tableau_rows + 1, 0);

using IncrementWeights = std::array<double, max_increments>;

// The weight of `row` when the rows first..last are extrapolated to h = 0: the recursion (5) in Lagrange's form.
double extrapolation_weight(int first, int last, int row);

// The dense output of Hairer and Ostermann: the polynomial in theta that joins y0 to T(rows, rows) and takes its
// first derivatives (fewer than `rows`) at the end from extrapolated backward differences.
struct Interpolant {
  int rows, derivatives;

  IncrementWeights change(double theta) const;  // from y0
  IncrementWeights rate(double theta) const;    // its derivative by theta
  // How far the polynomial with one derivative fewer lies from this one, where that is farthest.
  IncrementWeights error() const;
};

}  // namespace keel
