#include "methods/filter/sweep.hpp"

#include <algorithm>

namespace keel {
namespace {

// The approximation to L T^-1 U that is exact on t, on the pattern of the next block D.
//
// Beside the diagonal it is L (2 B - B T B) U. The diagonal is then chosen to make it exact. Where L and U are
// diagonal that is the formula's own diagonal; elsewhere it also makes up for dropped fill and for zeros in U t.
void filtered_product(const Csr& l, const Csr& t_block, BlockLu& t_factors, const Csr& u, const Csr& d, ConstVector t,
                      Vector product) {
  Array<double> b(u.rows());
  for (Index p = 0; p < u.rows(); ++p) b[p] = row_product(u, p, t);
  Array<double> exact = b;
  t_factors.solve(exact);
  for (Index p = 0; p < u.rows(); ++p) b[p] = b[p] == 0 ? 0 : exact[p] / b[p];

  Array<double> row(d.rows());  // only the places of D's entries are cleared and read
  for (Index i = 0; i < d.rows(); ++i) {
    for (Index k = d.start[i]; k < d.start[i + 1]; ++k) row[d.column[k]] = 0;
    for (Index lk = l.start[i]; lk < l.start[i + 1]; ++lk) {
      const Index p = l.column[lk];
      for (Index tk = t_block.start[p]; tk < t_block.start[p + 1]; ++tk) {
        const Index q = t_block.column[tk];
        const double weight = l.value[lk] * b[p] * ((q == p ? 2 : 0) - t_block.value[tk] * b[q]);
        for (Index uk = u.start[q]; uk < u.start[q + 1]; ++uk) row[u.column[uk]] += weight * u.value[uk];
      }
    }
    row[i] = 0;
    double defect = row_product(l, i, exact);
    for (Index k = d.start[i]; k < d.start[i + 1]; ++k) defect -= row[d.column[k]] * t[d.column[k]];
    row[i] = defect / t[i];
    for (Index k = d.start[i]; k < d.start[i + 1]; ++k) product[k] = row[d.column[k]];
  }
}

}  // namespace

Sweep::Sweep(const Csr& a, std::vector<Range> chain, const Spliced<const double>& t, Factor factor, Vector loss)
    : chain_(std::move(chain)) {
  stages_.reserve(chain_.size() - 1);
  Csr t_block = block_of(a, chain_[0], chain_[0]);
  Array<double> product(t_block.entries());
  for (Index i = 0; i + 1 < length(chain_); ++i) {
    const Range now = chain_[i], next = chain_[i + 1];
    BlockLu factors = factor(t_block, now);
    Csr u = block_of(a, now, next), l = block_of(a, next, now), d = block_of(a, next, next);
    product.resize(d.entries());
    filtered_product(l, t_block, factors, u, d, t[next], product);
    for (Index k = 0; k < d.entries(); ++k) d.value[k] -= product[k];
    t_block = std::move(d);
    stages_.push_back({std::move(factors), Coupling(std::move(u)), Coupling(std::move(l))});
    work_.resize(std::max(length(work_), now.size()));
  }
  std::copy(product.begin(), product.end(), loss.begin());
}

void Sweep::eliminate(const Spliced<const double>& f, const Spliced<double>& y, Vector inflow) {
  if (stages_.empty()) return std::fill(inflow.begin(), inflow.end(), 0.0);
  std::copy_n(f[chain_[0]].begin(), chain_[0].size(), y[chain_[0]].begin());
  for (Index i = 0; i < length(stages_); ++i) {
    const Range now = chain_[i], next = chain_[i + 1];
    stages_[i].t.solve(y[now]);
    if (i + 1 < length(stages_)) {
      stages_[i].from_next.subtract(f[next], y[now], y[next]);
    } else {
      stages_[i].from_next.multiply(y[now], inflow);
    }
  }
}

void Sweep::substitute(const Spliced<double>& x) {
  for (Index i = length(stages_) - 1; i >= 0; --i) {
    const Vector now = x[chain_[i]], change = Vector(work_).first(now.size());
    stages_[i].to_next.multiply(x[chain_[i + 1]], change);
    stages_[i].t.solve(change);
    for (Index k = 0; k < length(now); ++k) now[k] -= change[k];
  }
}

}  // namespace keel
