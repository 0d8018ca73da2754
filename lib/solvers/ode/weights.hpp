#pragma once

#include <array>

#include "solvers/ode/scheme.hpp"

// Everything that is taken from a tableau is a linear combination of its increments. These are the coefficients,
// for the harmonic sequence: row j takes j substeps. Rows count from 1, substeps from 0.
namespace keel {

constexpr int increment_number(int row, int substep) { return row * (row - 1) / 2 + substep; }
inline constexpr int max_increments = increment_number(max_tableau_rows + 1, 0);

// The weight of `row` when the rows first..last are extrapolated to h = 0: the recursion (5) in Lagrange's form.
double extrapolation_weight(int first, int last, int row);

struct WeightedIncrement {
  double weight;
  int number;
};

// The dense output of Hairer and Ostermann: the polynomial in theta that joins y0 to T(rows, rows) and takes its first
// rows - 1 derivatives at the end from extrapolated backward differences. Its term 0 is T(rows, rows) - y0, and its
// term q is H^q y^(q) / q! at the end of the step.
std::span<const WeightedIncrement> dense_output_term(int rows, int q);
Basis dense_output_basis(int rows, double theta);

}  // namespace keel
