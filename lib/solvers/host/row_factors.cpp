#include "solvers/host/row_factors.hpp"

#include <bit>
#include <cmath>

#include "algebra/graph/levels.hpp"
#include "base/core/threads.hpp"

namespace keel {
namespace {

// An entry below this share of its diagonal may be mere rounding, whose ratio to its mirror image means nothing.
constexpr double least_telling_entry = 1e-11;

Array<std::uint8_t> telling_entries(const PairedEntries& entries, ConstVector diagonal) {
  const Csr& rows = entries.pattern().local;
  Array<std::uint8_t> is_edge(rows.entries());
  parallel_ranges(rows.rows(), [&, marks = is_edge.data()](Range range, int) {
    for (Index i = range.begin; i < range.end; ++i) {
      const double own = least_telling_entry * std::abs(diagonal[i]);
      for (Index k = rows.start[i], end = rows.start[i + 1]; k < end; ++k) {
        const double other = least_telling_entry * std::abs(diagonal[rows.column[k]]);
        marks[k] =
            (own > 0) & (other > 0) & (std::abs(entries.value(k)) > own) & (std::abs(entries.mirrored(k)) > other);
      }
    }
  });
  return is_edge;
}

}  // namespace

Array<double> symmetrising_factors(PairedEntries& entries, ConstVector diagonal) {
  const DistributedCsr& pattern = entries.pattern();
  const Csr& rows = pattern.local;
  const Index n = rows.rows();
  const std::span<const Global> keys = entries.keys();
  const Array<std::uint8_t> is_edge = telling_entries(entries, diagonal);
  const Levels levels(pattern, is_edge, keys, entries.halo());

  // A row's parent is its neighbour with the least key on the level below.
  constexpr Index none = -1;
  Array<Index> parent(n);
  Array<double> ratio(n), factor(pattern.local_columns());
  parallel_ranges(n, [&](Range range, int) {
    for (Index i = range.begin; i < range.end; ++i) {
      Index best = none;
      for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) {
        const Index j = rows.column[k];
        if (is_edge[k] == 0 || levels.level[j] >= levels.level[i]) continue;
        if (best == none || keys[j] < keys[rows.column[best]]) best = k;
      }
      parent[i] = best == none ? none : rows.column[best];
      ratio[i] = best != none ? entries.mirrored(best) / entries.value(best) : diagonal[i] != 0 ? 1 / diagonal[i] : 0;
    }
  });

  // Each round carries the factors over one more border between ranks.
  const auto same_bits = [](double a, double b) { return std::bit_cast<Global>(a) == std::bit_cast<Global>(b); };
  for (bool changed = true; changed;) {
    for (const Index i : levels.order) factor[i] = parent[i] == none ? ratio[i] : ratio[i] * factor[parent[i]];
    const ConstVector ghosts = entries.halo().fetch<double>(factor);
    const bool same = std::equal(ghosts.begin(), ghosts.end(), factor.begin() + n, same_bits);
    std::copy(ghosts.begin(), ghosts.end(), factor.begin() + n);
    changed = pattern.comm->any(!same);
  }
  return factor;
}

// The factors of a small neighbourhood, from its large entries alone, must agree round every loop.
bool sample_defies_factors(const Csr& rows, const RowSums& sums) {
  constexpr std::size_t sample_size = 200;
  constexpr double large_entry = 0.01, disagreement = 0.01;
  if (rows.rows() == 0) return false;
  const auto entry = [&](Index i, Index j) {
    const std::span<const Index> columns = rows.row(i).of<const Index>(rows.column);
    const auto found = std::find(columns.begin(), columns.end(), j);
    return found == columns.end() ? 0 : rows.value[rows.start[i] + (found - columns.begin())];
  };
  std::vector<Index> reached{rows.rows() / 2};
  std::map<Index, double> factor{{reached[0], 1}};
  for (std::size_t next = 0; next < std::min(reached.size(), sample_size); ++next) {
    const Index i = reached[next];
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      const Index j = rows.column[k];
      if (j == i || j >= rows.rows() || std::abs(rows.value[k]) * sums.weight[i] < large_entry) continue;
      const double back = entry(j, i);
      if (std::abs(back) * sums.weight[j] < large_entry) continue;
      const double wanted = factor[i] * rows.value[k] / back;
      const auto [known, is_new] = factor.emplace(j, wanted);
      if (is_new) reached.push_back(j);
      if (std::abs(wanted / known->second - 1) > disagreement) return true;
    }
  }
  return false;
}

}  // namespace keel
