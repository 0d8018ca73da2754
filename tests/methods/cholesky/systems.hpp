#pragma once

#include <numeric>

#include "base/core/hash.hpp"
#include "fortran_api/c/boundary.hpp"
#include "methods/cholesky/cholesky.hpp"
#include "tests/support/internals.hpp"

// What the tests of sparse Cholesky share.
namespace cholesky_tests {

using namespace support;

inline GridSystem globe(int nx, int ny, int points = 5, char fold = 0, double mass = 0.05) {
  GridSystem grid(nx, ny, points);
  grid.cyclic_x = true;
  grid.fold = fold;
  return problems::archipelago(grid, mass);
}

inline GridSystem square(int side, int points) {
  GridSystem grid(side, side, points);
  std::fill(grid.coefficient.begin(), grid.coefficient.end(), -1);
  std::fill_n(grid.coefficient.begin(), side * side, points - 1);
  return grid;
}

// Calls change(i, j, value) for each entry.
template <class Change>
CsrSystem changed(CsrSystem a, const Change& change) {
  for (std::int64_t i = 0; i < a.rows(); ++i) {
    for (auto k = a.row_start[i]; k < a.row_start[i + 1]; ++k) change(i, a.column[k], a.value[k]);
  }
  return a;
}

// The numbers from 0 to n - 1 in a random order.
inline std::vector<std::int64_t> random_order(std::int64_t n) {
  std::vector<std::int64_t> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [](auto i, auto j) { return keel::hash_bits(i) < keel::hash_bits(j); });
  return order;
}

// Row i of the result is row random_order()[i] of a.
inline CsrSystem shuffled(const CsrSystem& a) {
  const std::vector<std::int64_t> old = random_order(a.rows());
  std::vector<std::int64_t> renamed(a.rows());
  for (std::int64_t i = 0; i < a.rows(); ++i) renamed[old[i]] = i;
  CsrSystem mixed;
  mixed.columns = a.columns;
  for (const std::int64_t i : old) {
    for (auto k = a.row_start[i]; k < a.row_start[i + 1]; ++k) mixed.add(renamed[a.column[k]], a.value[k]);
    mixed.end_row();
    mixed.b.push_back(a.b[i]);
  }
  return mixed;
}

inline keel::OperatorPtr factor_of(const Caller& caller, const std::string& options = "") {
  const keel::QuietFloats quiet;
  keel::Matrix& a = matrix_of(caller);
  keel::OperatorPtr factor;
  a.comm().together([&] { factor = keel::Config::inner_from("cholesky " + options).build(a); });
  return factor;
}

// One pair of sweeps on the system's b, without refinement: all unknowns, on every rank.
inline Values swept(const Caller& caller, keel::Operator& factor) {
  const keel::QuietFloats quiet;
  const keel::Matrix& a = matrix_of(caller);
  const keel::HostLayout& layout = caller.matrix->host->layout();
  Values mine = caller.local_part(caller.system().b), b(a.rows()), x(a.rows());
  layout.import_vector(mine.data(), 1, b);
  factor.apply(b, x);
  layout.export_vector(x, a.unit(), mine.data());
  return caller.all_unknowns(mine);
}

}  // namespace cholesky_tests
