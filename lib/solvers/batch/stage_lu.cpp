#include "solvers/batch/stage_lu.hpp"

namespace keel::batch {
namespace {

using Triple = StageLu::Triple;
using Pair = StageLu::Pair;

Triple product(const Triple& a, const Triple& x) {
  return {a[0] * x[0], a[1] * x[1] - a[2] * x[2], a[1] * x[2] + a[2] * x[1]};
}

Pair product(const Triple& a, const Pair& x) { return {a[0] * x[0], a[0] * x[1]}; }

void subtract_product(const Triple& a, const Triple& x, Triple& y) {
  y = {y[0] - a[0] * x[0], y[1] - a[1] * x[1] + a[2] * x[2], y[2] - a[1] * x[2] - a[2] * x[1]};
}

void subtract_product(const Triple& a, const Pair& x, Pair& y) { y = {y[0] - a[0] * x[0], y[1] - a[0] * x[1]}; }

Triple inverse_of(const Triple& a) {
  const Pack scale = 1 / (a[1] * a[1] + a[2] * a[2]);
  return {1 / a[0], a[1] * scale, -a[2] * scale};
}

}  // namespace

StageLu::StageLu(const Sparsity& sparsity)
    : sparsity_(sparsity), factors_(sparsity.column.size()), row_(sparsity.rows.size()) {}

// Subtracts rows of U from the row in hand, for some places of L. They share their columns, so each entry is loaded and
// stored once for all of them.
template <Index count>
Index StageLu::eliminate(Index first) {
  const Index* const column = sparsity_.column.data();
  Triple *const factors = factors_.data(), *const work = row_.data();
  Triple multiplier[count];
  const Triple* upper[count];
#pragma GCC unroll 4
  for (Index r = 0; r < count; ++r) {
    Triple entry = work[column[first + r]];
#pragma GCC unroll 4
    for (Index above = 0; above < r; ++above) subtract_product(multiplier[above], *upper[above]++, entry);
    factors[first + r] = multiplier[r] = entry;
    upper[r] = factors + sparsity_.upper_of[column[first + r]].begin;
  }
  const Range shared = sparsity_.upper_of[column[first + count - 1]];
  for (Index k = 0; k < shared.size(); ++k) {
    Triple entry = work[column[shared.begin + k]];
#pragma GCC unroll 4
    for (Index r = 0; r < count; ++r) subtract_product(multiplier[r], upper[r][k], entry);
    work[column[shared.begin + k]] = entry;
  }
  return count;
}

void StageLu::factor(const Packs& jacobian, Pack h) {
  const Index* const column = sparsity_.column.data();
  Triple *const factors = factors_.data(), *const work = row_.data();
  for (const Sparsity::Row& row : sparsity_.rows) {
    for (Index at = row.begin; at < row.end; ++at) {
      const Pack entry = -h * jacobian[at];
      work[column[at]] = {entry, entry, Pack{}};
    }
    Triple& pivot = work[row.unknown];
    pivot = {pivot[0] + real_eigenvalue, pivot[1] + alpha, simd::splat(beta)};
    for (Index at = row.begin; at < row.diagonal;) {
      const Index alike = std::min(sparsity_.supernode_from[column[at]], row.diagonal - at);
      at += alike >= 4 ? eliminate<4>(at) : eliminate<1>(at);
    }
    const Triple inverse = factors[row.diagonal] = inverse_of(pivot);
    for (Index at = row.diagonal + 1; at < row.end; ++at) factors[at] = product(inverse, work[column[at]]);
  }
}

template <class Value>
void StageLu::substitute(Value* x) const {
  const Index* const column = sparsity_.column.data();
  const Triple* const factors = factors_.data();
  for (const Sparsity::Row& row : sparsity_.rows) {
    Value sum = x[row.unknown];
    for (Index at = row.begin; at < row.diagonal; ++at) subtract_product(factors[at], x[column[at]], sum);
    x[row.unknown] = product(factors[row.diagonal], sum);
  }
  for (auto row = sparsity_.rows.rbegin(); row != sparsity_.rows.rend(); ++row) {
    Value sum = x[row->unknown];
    for (Index at = row->end - 1; at > row->diagonal; --at) subtract_product(factors[at], x[column[at]], sum);
    x[row->unknown] = sum;
  }
}

void StageLu::solve(std::span<Triple> x) const { substitute(x.data()); }
void StageLu::solve(std::span<Pair> x) const { substitute(x.data()); }

}  // namespace keel::batch
