#pragma once

#include "methods/amg/level.hpp"

// The two ways to choose a coarse level and interpolate from it. Whatever takes a Halo or Couplings is collective.
namespace keel::amg {

// A matrix, and how strongly each row depends on each column.
class Couplings {
 public:
  Couplings(const DistributedCsr& a, Halo& halo, std::span<const Global> keys, double threshold);

  // An entry of row i over the row's largest one of the sign opposite to the diagonal. Row i may be a ghost.
  double strength(Index i, double entry) const { return entry * per_largest_[i]; }
  bool is_strong(Index i, double entry) const { return strength(i, entry) > threshold_; }
  // A row that its diagonal dominates depends on nothing: smoothing alone removes its error.
  bool is_detached(Index i) const { return per_largest_[i] == 0; }

  const DistributedCsr& a;
  Halo& halo;
  std::span<const Global> keys;

 private:
  double threshold_;
  Array<double> per_largest_;
};

struct Interpolation {
  DistributedCsr matrix;
  Array<Index> roots;  // the fine row that each of this rank's coarse rows grew from, ascending
};

Interpolation smoothed_aggregation(const Couplings& couplings, const Plan& plan);
Interpolation classical_interpolation(const Couplings& couplings, bool aggressive, const Plan& plan);

// Keeps the `most` largest weights of a row, scaled so that their sum stays. Returns how many there are.
Index truncate(RowWriter::Room row, Index size, Index most);

}  // namespace keel::amg
