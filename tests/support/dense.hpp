#pragma once

#include <cmath>
#include <numeric>

#include "base/core/hash.hpp"
#include "drivers/problems/convection.hpp"
#include "tests/support/internals.hpp"

// The general methods are checked against dense algebra on small seeded matrices.
namespace general {

using namespace support;
using Dense = std::vector<Values>;
using Rows = std::vector<int>;

inline double uniform(int seed, int i, int j) { return keel::hash_uniform(1000003ULL * i + j, seed); }

// About `per_row` entries off the diagonal of each row, with no symmetry of pattern; diagonally dominant.
inline Dense random_matrix(int n, int seed, double per_row = 3) {
  Dense a(n, Values(n));
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      if (j == i || uniform(seed, i, j) * n > per_row) continue;
      a[i][j] = 2 * uniform(seed + 1000, i, j) - 1;
      a[i][i] += std::abs(a[i][j]);
    }
    a[i][i] += 0.2 + uniform(seed, i, i);
  }
  return a;
}

inline Rows range(std::int64_t begin, std::int64_t end) {
  Rows rows(end - begin);
  std::iota(rows.begin(), rows.end(), begin);
  return rows;
}

inline Rows shuffled(int n, int seed) {
  Rows order = range(0, n);
  for (int i = n - 1; i > 0; --i) std::swap(order[i], order[static_cast<int>(uniform(seed, i, 0) * (i + 1))]);
  return order;
}

inline Dense part(const Dense& a, const Rows& rows, const Rows& columns) {
  Dense b;
  for (const int i : rows) {
    b.emplace_back();
    for (const int j : columns) b.back().push_back(a[i][j]);
  }
  return b;
}

inline Dense identity(int n) {
  Dense a(n, Values(n));
  for (int i = 0; i < n; ++i) a[i][i] = 1;
  return a;
}

// a + factor b.
inline Dense plus(Dense a, double factor, const Dense& b) {
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < a[i].size(); ++j) a[i][j] += factor * b[i][j];
  }
  return a;
}

inline int rank_of_row(int row, int n) {
  int rank = 0;
  while (row >= first_row(n, rank + 1, size_of(), Split::even)) ++rank;
  return rank;
}

// Without the entries that join two ranks.
inline Dense rank_blocks(Dense a) {
  const int n = static_cast<int>(a.size());
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) a[i][j] *= rank_of_row(i, n) == rank_of_row(j, n) ? 1 : 0;
  }
  return a;
}

inline Dense operator_of(const Dense& a, const std::string& method, Split split = Split::even) {
  return dense_operator(Caller(problems::from_dense(a), split), method);
}

inline CsrSystem swirl(int n = 6) { return problems::convection_diffusion_3d(n, 40); }

// A Laplacian with constraints: (K G; G^T 0).
inline CsrSystem saddle_point(int n) {
  Dense a(n + n / 2, Values(n + n / 2));
  for (int i = 0; i < n; ++i) {
    a[i][i] = 2;
    if (i > 0) a[i][i - 1] = a[i - 1][i] = -1;
    a[i][n + i / 2] = a[n + i / 2][i] = i % 2 == 0 ? 1 : -0.5;
  }
  return problems::from_dense(a);
}

}  // namespace general
