#pragma once

#include "methods/incomplete/lu_factors.hpp"

// Two pivoted factorisations of an equilibrated matrix on one rank. Each first finds an order and its price.
// Where the matrix is singular, an unknown whose pivot vanishes is left free.
namespace keel {

struct LuPlan {
  Array<Index> rows, columns;  // the old numbers, in the new order
  double bytes = 0, operations = 0;
};

// The given order or reverse Cuthill-McKee, whichever is cheaper. Partial pivoting stays within the price.
LuPlan plan_banded_lu(const Csr& a);

// A column without a pivot still uses up a row, and a compatible system is solved only if that row has cancelled too.
struct BandedLu {
  OperatorPtr factors;
  bool loses_equations;
};
BandedLu make_banded_lu(const Csr& a, const LuPlan& plan);

// Large entries on the diagonal, and then nested dissection. The price holds if few pivots are taken off the diagonal.
// It solves any compatible system. Planning ends, without an order, once the price is known to pass a limit.
inline constexpr double most_sparse_operations = 1e12;
LuPlan plan_sparse_lu(const Csr& a, double most_bytes);
OperatorPtr make_sparse_lu(const Csr& a, const LuPlan& plan, double most_bytes, const PivotRule& pivots);

}  // namespace keel
