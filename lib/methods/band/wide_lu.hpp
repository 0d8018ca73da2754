#pragma once

#include "algebra/dense/band_lu.hpp"
#include "algebra/dense/dense_lu.hpp"
#include "methods/band/segment_lu.hpp"

namespace keel {

// A whole band matrix that is wide enough for LAPACK, in the smaller of its two storages.
class WideLu {
 public:
  WideLu(Index n, Bandwidths band);

  // The first column whose pivot is zero or not finite, if any.
  std::optional<Global> factor(RowSource source);
  void solve(Vector x) const;

 private:
  double& entry(Index i, Index j) { return dense_ ? (*dense_)(i, j) : band_[shape_.at(i, j)]; }
  void read(RowSource source);

  BandShape shape_;
  std::optional<DenseLu> dense_;
  Array<double> band_, scratch_;
  Array<Index> pivots_;
};

}  // namespace keel
