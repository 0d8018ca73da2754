#include "solvers/ode/mass.hpp"

namespace keel {
namespace {

OdeSystem::Triplets identity_triplets(const Partition& partition) {
  const Index n = partition.count();
  OdeSystem::Triplets identity{Array<Index>(n), Array<Global>(n), Array<double>(n, 1.0)};
  std::iota(identity.row.begin(), identity.row.end(), 0);
  std::iota(identity.column.begin(), identity.column.end(), partition.first());
  return identity;
}

}  // namespace

Mass::Mass(const OdeSystem& system, const Partition& partition, Shape& shape)
    : is_identity_(!system.mass), varies_(system.mass && system.mass->varies), start_(system.rows + 1) {
  OdeSystem::Triplets given = system.mass ? *system.mass : identity_triplets(partition);
  for (const Index i : given.row) ++start_[i + 1];
  std::partial_sum(start_.begin(), start_.end(), start_.begin());
  Array<Index> next = start_;
  entries_.resize(given.row.size());
  for (Index k = 0; k < length(entries_); ++k) {
    const Index place = shape.place_of(given.row[k], given.column[k]);
    if (place < 0) {
      throw Error(Status::bad_matrix, "entry number ", k + 1, " of B lies outside the band of lower=", shape.lower(),
                  " upper=", shape.upper());
    }
    entries_[next[given.row[k]]++] = {place, shape.columns().position_of(given.column[k]), k};
  }
  given_values_ = std::move(given.value);
  given_values_.resize(entries_.size());
}

void Mass::add_product(double factor, ConstVector values, ConstVector x, Vector y) const {
  for (Index i = 0; i < length(y); ++i) {
    double sum = 0;
    for (const Entry& entry : row(i)) sum += values[entry.source] * x[entry.column];
    y[i] += factor * sum;
  }
}

void Mass::add_change(double factor, ConstVector values, ConstVector minus, ConstVector x, Vector y) const {
  for (Index i = 0; i < length(y); ++i) {
    for (const Entry& entry : row(i)) y[i] += factor * (values[entry.source] - minus[entry.source]) * x[entry.column];
  }
}

}  // namespace keel
