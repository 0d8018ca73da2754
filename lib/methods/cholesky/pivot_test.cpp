#include "methods/cholesky/pivot_test.hpp"

#include <algorithm>
#include <cmath>

#include "base/core/hash.hpp"

namespace keel::cholesky {
namespace {

struct RowSizes {
  double diagonal = 0, largest_other = 0;
};

RowSizes sizes_in_row(const Csr& a, Index row) {
  RowSizes sizes;
  for (Index k = a.start[row]; k < a.start[row + 1]; ++k) {
    if (a.column[k] == row) {
      sizes.diagonal = a.value[k];
    } else {
      sizes.largest_other = std::max(sizes.largest_other, std::abs(a.value[k]));
    }
  }
  return sizes;
}

}  // namespace

// Uniform, with the scale as their variance.
std::array<double, probes> probe_entries(Global row, double row_scale) {
  const double unit = std::sqrt(3 * row_scale) * 0x1p-15;
  const std::uint64_t bits = hash_bits(row);
  std::array<double, probes> entries{};
  for (Index p = 0; p < probes; ++p) entries[p] = unit * static_cast<std::int16_t>(bits >> 16 * p);
  return entries;
}

double PivotTest::row_scale(const Csr& a, Index row) const {
  const auto [diagonal, largest_other] = sizes_in_row(a, row);
  return diagonal > 0 && largest_other > 0 ? diagonal : std::max(std::abs(diagonal), stray_scale);
}

bool PivotTest::rules_out(const Csr& a, Index row) const {
  const auto [diagonal, largest_other] = sizes_in_row(a, row);
  return diagonal <= 0 && std::max(-diagonal, largest_other) > zero_below * stray_scale;
}

void PivotTest::merge(const PivotTest& other) {
  zeros += other.zeros;
  if (bad_row >= 0) return;
  bad_row = other.bad_row;
  bad_pivot = other.bad_pivot;
}

}  // namespace keel::cholesky
