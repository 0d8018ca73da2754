#include "methods/band/wide_lu.hpp"

#include <cmath>

namespace keel {
namespace {

constexpr Index rows_read_at_once = 16;  // they fill whole cache lines of each column

}  // namespace

WideLu::WideLu(Index n, Bandwidths band)
    : shape_(BandShape::square(n, band.lower, band.upper)),
      scratch_(static_cast<std::size_t>(rows_read_at_once) * band.width()) {
  if (shape_.stride >= n) {
    dense_.emplace(n);
    return;
  }
  band_.resize(shape_.size());
  pivots_.resize(n);
}

void WideLu::read(RowSource source) {
  const Index n = shape_.rows, lower = shape_.lower, upper = shape_.upper;
  const std::ptrdiff_t width = lower + upper + 1;
  if (dense_) std::ranges::fill(dense_->entries(), 0.0);
  for (Index first = 0; first < n; first += rows_read_at_once) {
    const Index end = std::min(first + rows_read_at_once, n);
    const double* const rows = source({first, end}, scratch_.data());
    for (Index j = std::max(first - lower, 0); j < std::min(end + upper, n); ++j) {
      for (Index i = std::max(first, j - upper); i < std::min(end, j + lower + 1); ++i) {
        entry(i, j) = rows[(i - first) * width + lower + j - i];
      }
    }
  }
}

std::optional<Global> WideLu::factor(RowSource source) {
  read(source);
  if (dense_) return dense_->factor() ? std::nullopt : std::optional<Global>(dense_->first_bad_column());
  factor_band(shape_, band_.data(), pivots_.data());
  for (Index j = 0; j < shape_.rows; ++j) {
    if (entry(j, j) == 0 || !std::isfinite(entry(j, j))) return j;
  }
  return std::nullopt;
}

void WideLu::solve(Vector x) const {
  if (dense_) return dense_->solve(x);
  solve_band(shape_, band_.data(), pivots_.data(), x.data());
}

}  // namespace keel
