#include "solvers/ode/weights.hpp"

namespace keel {
namespace {

constexpr int table_size = max_tableau_rows + 1;

constexpr auto lagrange_table = [] {
  std::array<std::array<std::array<double, table_size>, table_size>, table_size> table{};
  for (int first = 1; first < table_size; ++first) {
    for (int last = first; last < table_size; ++last) {
      for (int row = first; row <= last; ++row) {
        double numerator = 1, denominator = 1;
        for (int other = first; other <= last; ++other) {
          numerator *= other == row ? 1 : row;
          denominator *= other == row ? 1 : row - other;
        }
        table[first][last][row] = numerator / denominator;
      }
    }
  }
  return table;
}();

double power(double x, int exponent) {
  double product = 1;
  for (int k = 0; k < exponent; ++k) product *= x;
  return product;
}

// Adds factor (T(rows, rows) - y0).
void add_whole_step(int rows, double factor, IncrementWeights& weights) {
  for (int j = 1; j <= rows; ++j) {
    for (int k = 0; k < j; ++k) weights[increment_number(j, k)] += factor * extrapolation_weight(1, rows, j);
  }
}

// Adds factor H^q y^(q) / q! at the end of the step. No difference reaches back to y0: in a stiff or algebraic
// component it lies off the smooth curve through the substeps.
void add_taylor_term(int rows, int q, double factor, IncrementWeights& weights) {
  if (factor == 0) return;
  for (int k = 2; k <= q; ++k) factor /= k;
  const int first = q + 1;
  for (int j = first; j <= rows; ++j) {
    double term = factor * extrapolation_weight(first, rows, j) * power(j, q);
    for (int back = 0; back < q; ++back) {
      weights[increment_number(j, j - 1 - back)] += term;
      term *= -static_cast<double>(q - 1 - back) / (back + 1);
    }
  }
}

}  // namespace

double extrapolation_weight(int first, int last, int row) { return lagrange_table[first][last][row]; }

// Taylor's polynomial at the end of the step, and one more power to meet y0.
IncrementWeights Interpolant::change(double theta) const {
  IncrementWeights weights{};
  const double closing = power(1 - theta, derivatives + 1);
  add_whole_step(rows, 1 - closing, weights);
  for (int q = 1; q <= derivatives; ++q)
    add_taylor_term(rows, q, power(theta - 1, q) - closing * power(-1, q), weights);
  return weights;
}

IncrementWeights Interpolant::rate(double theta) const {
  IncrementWeights weights{};
  const double closing = -(derivatives + 1) * power(1 - theta, derivatives);
  add_whole_step(rows, -closing, weights);
  for (int q = 1; q <= derivatives; ++q) {
    add_taylor_term(rows, q, q * power(theta - 1, q - 1) - closing * power(-1, q), weights);
  }
  return weights;
}

IncrementWeights Interpolant::error() const {
  const double theta = 1.0 / (derivatives + 1);
  IncrementWeights weights = change(theta);
  const IncrementWeights lower = Interpolant{rows, derivatives - 1}.change(theta);
  for (int k = 0; k < max_increments; ++k) weights[k] -= lower[k];
  return weights;
}

}  // namespace keel
