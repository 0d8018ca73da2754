#include "methods/cholesky/pivot_test.hpp"

#include "base/core/hash.hpp"

namespace keel::cholesky {

// Uniform, with the scale as their variance.
std::array<double, probes> probe_entries(Global unknown, double row_scale) {
  const double unit = std::sqrt(3 * row_scale) * 0x1p-15;
  const std::uint64_t bits = hash_bits(unknown);
  std::array<double, probes> entries{};
  for (Index p = 0; p < probes; ++p) entries[p] = unit * static_cast<std::int16_t>(bits >> 16 * p);
  return entries;
}

double PivotTest::row_scale(const RowSizes& row) const {
  return row.diagonal > 0 && row.largest_other > 0 ? row.diagonal : std::max(std::abs(row.diagonal), lone_row_scale);
}

bool PivotTest::rules_out(const RowSizes& row) const {
  return row.diagonal <= 0 && std::max(-row.diagonal, row.largest_other) > zero_below * lone_row_scale;
}

void PivotTest::merge(const PivotTest& other) {
  met_zero = met_zero || other.met_zero;
  if (bad_unknown <= other.bad_unknown) return;
  bad_unknown = other.bad_unknown;
  bad_pivot = other.bad_pivot;
}

}  // namespace keel::cholesky
