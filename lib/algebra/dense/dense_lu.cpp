#include "algebra/dense/dense_lu.hpp"

#include <cmath>

#include "algebra/dense/band_kernels.hpp"
#include "algebra/dense/lapack.hpp"

namespace keel {

bool DenseLu::factor() {
  if (lapack_pays(n_ - 1)) {
    lapack_factor(n_, entries_.data(), pivots_.data());
  } else if (n_ > 0) {
    BandElimination{{entries_.data(), 0, n_}, n_, n_, n_ - 1, n_ - 1, pivots_.data()}.eliminate({0, n_});
  }
  return first_bad_column() == n_;
}

Index DenseLu::first_bad_column() const {
  for (Index j = 0; j < n_; ++j) {
    const double pivot = entries_[static_cast<std::size_t>(j) * (n_ + 1)];
    if (pivot == 0 || !std::isfinite(pivot)) return j;
  }
  return n_;
}

void DenseLu::solve(Vector x) const {
  if (n_ == 0) return;
  const ColumnView<const double> lu{entries_.data(), 0, n_};
  forward_sweep(lu, n_ - 1, pivots_.data(), {0, n_}, n_, x.data());
  backward_sweep(lu, n_ - 1, {0, n_}, x.data());
}

}  // namespace keel
