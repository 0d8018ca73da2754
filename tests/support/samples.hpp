#pragma once

#include "tests/support/dense.hpp"

// Small matrices that the tests of several methods share.
namespace general {

inline Dense tabulate(std::size_t n, const std::function<double(std::size_t, std::size_t)>& entry) {
  Dense a(n, Values(n));
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) a[i][j] = entry(i, j);
  }
  return a;
}

inline GridSystem islands(int points = 9) { return problems::archipelago(GridSystem(9, 8, points)); }

inline GridSystem laplacian(int n) {
  GridSystem a(n, n);
  std::fill(a.coefficient.begin(), a.coefficient.end(), -1);
  std::fill_n(a.coefficient.begin(), n * n, 4);
  std::fill(a.b.begin(), a.b.end(), 1);
  return a;
}

inline Dense wildly_scaled(Dense a, int seed, double decades) {
  for (int i = 0; i < std::ssize(a); ++i) {
    for (int j = 0; j < std::ssize(a); ++j)
      a[i][j] *= std::pow(10.0, decades * (uniform(seed, i, -1) - uniform(seed, j, -2)));
  }
  return a;
}

inline Dense scrambled(const Dense& a) {
  const Rows order = shuffled(static_cast<int>(a.size()), 1);
  return part(a, order, order);
}

}  // namespace general
