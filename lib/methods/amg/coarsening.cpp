#include "methods/amg/coarsening.hpp"

#include "base/core/threads.hpp"

namespace keel::amg {

Couplings::Couplings(const DistributedCsr& a, Halo& halo, std::span<const Global> keys, double threshold)
    : a(a), halo(halo), keys(keys), threshold_(threshold), per_largest_(a.local_columns()) {
  constexpr double dominance = 10;
  parallel_ranges(a.local.rows(), [&](Range rows, int) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      const RowView row = view_row(a.local, i);
      double diagonal = 0, lowest = 0, highest = 0, others = 0;
      for (Index k = 0; k < row.size; ++k) {
        const double entry = row.value[k] * static_cast<double>(row.column[k] != i);
        diagonal += row.value[k] - entry;
        lowest = std::min(lowest, entry);
        highest = std::max(highest, entry);
        others += std::abs(entry);
      }
      const double largest = diagonal > 0 ? lowest : highest;
      const bool detached = diagonal == 0 || !std::isnormal(largest) || std::abs(diagonal) >= dominance * others;
      per_largest_[i] = detached ? 0 : 1 / largest;
    }
  });
  halo.fill_ghosts<double>(per_largest_);
}

Index truncate(RowWriter::Room row, Index size, Index most) {
  if (size <= most) return size;
  const double sum = std::accumulate(row.value, row.value + size, 0.0);
  double kept = 0;
  for (Index place = 0; place < most; ++place) {
    Index best = place;
    double largest = std::abs(row.value[place]);
    for (Index k = place + 1; k < size; ++k) {
      best = std::abs(row.value[k]) > largest ? k : best;
      largest = std::max(largest, std::abs(row.value[k]));
    }
    std::swap(row.column[place], row.column[best]);
    std::swap(row.value[place], row.value[best]);
    kept += row.value[place];
  }
  const double factor = std::abs(kept) > 0.01 * std::abs(sum) ? sum / kept : 1;
  for (Index k = 0; k < most; ++k) row.value[k] *= factor;
  return most;
}

}  // namespace keel::amg
