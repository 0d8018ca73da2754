#include "methods/domain/overlap.hpp"

#include <map>

namespace keel {
namespace {

using ForeignRows = std::map<Global, std::vector<std::pair<Global, double>>>;

// Collective: fetches the rows in `front`, and returns the next layer.
Array<Global> fetch_layer(const DistributedCsr& a, const Array<Global>& front, ForeignRows& foreign) {
  const GlobalRows rows = fetch_rows(a, front);
  for (Index r = 0; r < rows.rows(); ++r) {
    auto& row = foreign[front[r]];
    for (Index k = rows.start[r]; k < rows.start[r + 1]; ++k) row.emplace_back(rows.column[k], rows.value[k]);
  }
  Array<Global> next;
  for (const Global j : rows.column) {
    if (!a.rows.owns(j) && !foreign.contains(j)) next.push_back(j);
  }
  std::sort(next.begin(), next.end());
  next.erase(std::unique(next.begin(), next.end()), next.end());
  return next;
}

// A matrix with one row on each rank.
DistributedCsr row_per_rank(const Matrix& a, std::span<const Global> columns, std::span<const Global> more = {}) {
  GlobalRows row;
  for (const std::span<const Global> list : {columns, more}) {
    for (const Global j : list) row.add(j, 1);
  }
  row.end_row();
  return assemble(a.shared_comm(), Partition(a.comm(), 1), a.partition(), std::move(row));
}

}  // namespace

OverlappedRows overlapped_rows(const DistributedCsr& a, int layers) {
  ForeignRows foreign;
  Array<Global> front = a.ghosts;
  for (int layer = 0; layer < layers && a.comm->any(!front.empty()); ++layer) front = fetch_layer(a, front, foreign);

  const Global first = a.rows.first();
  const auto below = static_cast<Index>(std::distance(foreign.begin(), foreign.lower_bound(first)));
  const Range own{below, below + a.local.rows()};
  Array<Global> all;
  for (const auto& [i, row] : foreign) all.push_back(i);
  all.insert(all.begin() + below, own.size(), 0);
  std::iota(all.begin() + own.begin, all.begin() + own.end, first);

  Csr matrix;
  matrix.reserve(length(all), a.local.entries());
  const auto add = [&](Global j, double value) {
    if (a.rows.owns(j)) return matrix.add(own.begin + static_cast<Index>(j - first), value);
    const auto found = std::lower_bound(all.begin(), all.end(), j);
    if (found != all.end() && *found == j) matrix.add(static_cast<Index>(found - all.begin()), value);
  };
  for (const Global i : all) {
    if (a.rows.owns(i)) {
      const Range row = a.local.row(static_cast<Index>(i - first));
      for (Index k = row.begin; k < row.end; ++k) add(a.global_column(a.local.column[k]), a.local.value[k]);
    } else {
      for (const auto& [j, value] : foreign[i]) add(j, value);
    }
    matrix.end_row();
  }
  return {Selection(a.comm, a.rows, std::move(all)), std::move(matrix), own, std::move(front)};
}

RankColour colour_overlapping_ranks(const Matrix& a, const OverlappedRows& rows) {
  const DistributedCsr reads = row_per_rank(a, rows.selection.chosen(), rows.beyond);
  const DistributedCsr writes = row_per_rank(a, rows.selection.chosen());
  return colour_ranks(a.shared_comm(), multiply(reads, transpose(writes)).ghosts);
}

Csr grow_subdomain(const Csr& a, Array<Index>& rows, int layers, std::span<Index> scratch) {
  for (const Index i : rows) scratch[i] = 0;
  for (Index layer = 0, done = 0; layer < layers && done < length(rows); ++layer) {
    for (const Index end = length(rows); done < end; ++done) {
      for (const Index j : a.row(rows[done]).of<const Index>(a.column)) {
        if (scratch[j] < 0) rows.push_back(j);
        scratch[j] = 0;
      }
    }
  }
  std::sort(rows.begin(), rows.end());
  for (Index k = 0; k < length(rows); ++k) scratch[rows[k]] = k;
  Csr part;
  for (const Index i : rows) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      if (scratch[a.column[k]] >= 0) part.add(scratch[a.column[k]], a.value[k]);
    }
    part.end_row();
  }
  for (const Index i : rows) scratch[i] = -1;
  return part;
}

}  // namespace keel
