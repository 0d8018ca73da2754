#include "matrix/distributed_csr.hpp"

#include <numeric>

#include "matrix/unordered_rows.hpp"

namespace keel {
namespace {

struct Triplet {
  Global row, column;
  double value;
};

template <class Column>
bool rows_ascend(const SparseRows<Column>& rows) {
  for (Index i = 0; i < rows.rows(); ++i) {
    for (Index k = rows.start[i] + 1; k < rows.start[i + 1]; ++k) {
      if (rows.column[k] <= rows.column[k - 1]) return false;
    }
  }
  return true;
}

// Adds the columns that another rank owns to the ghosts.
void note_ghosts(DistributedCsr& a, std::span<const Global> columns) {
  const Global first = a.columns.first(), end = first + a.columns.count();
  for (const Global j : columns) {
    if (j < first || j >= end) a.ghosts.push_back(j);
  }
  std::sort(a.ghosts.begin(), a.ghosts.end());
  a.ghosts.erase(std::unique(a.ghosts.begin(), a.ghosts.end()), a.ghosts.end());
  a.ghosts.shrink_to_fit();
  checked_index(a.owned_columns() + std::ssize(a.ghosts), "columns");
}

}  // namespace

Index DistributedCsr::local_column(Global j) const {
  if (columns.owns(j)) return static_cast<Index>(j - columns.first());
  const auto found = std::lower_bound(ghosts.begin(), ghosts.end(), j);
  return found == ghosts.end() || *found != j ? -1 : owned_columns() + static_cast<Index>(found - ghosts.begin());
}

DistributedCsr assemble(SharedCommunicator comm, Partition rows, Partition columns, GlobalRows entries) {
  if (!rows_ascend(entries)) sort_and_merge(entries);
  DistributedCsr a{std::move(comm), std::move(rows), std::move(columns), {}, {}};
  note_ghosts(a, entries.column);
  a.local = {std::move(entries.start), Array<Index>(entries.column.size()), std::move(entries.value)};
  const Global first = a.columns.first(), owned = a.owned_columns();
  for (Index k = 0, count = a.local.entries(); k < count; ++k) {
    const Global j = entries.column[k] - first;
    a.local.column[k] = j >= 0 && j < owned ? static_cast<Index>(j) : a.local_column(entries.column[k]);
  }
  return a;
}

DistributedCsr on_single_rank(Csr entries) {
  if (!rows_ascend(entries)) sort_and_merge(entries);
  const Partition all({0, entries.rows()}, 0);
  return {single_rank(), all, all, std::move(entries), {}};
}

Csr diagonal_block(const DistributedCsr& a) {
  const Index owned = a.owned_columns();
  Csr block;
  block.reserve(a.local.rows(), a.local.entries());
  for (Index i = 0; i < a.local.rows(); ++i) {
    for (Index k = a.local.start[i]; k < a.local.start[i + 1]; ++k) {
      if (a.local.column[k] < owned) block.add(a.local.column[k], a.local.value[k]);
    }
    block.end_row();
  }
  return block;
}

Array<double> diagonal_of(const DistributedCsr& a) {
  Array<double> diagonal(a.local.rows());
  for (Index i = 0; i < a.local.rows(); ++i) {
    for (Index k = a.local.start[i]; k < a.local.start[i + 1]; ++k) {
      if (a.local.column[k] == i) diagonal[i] = a.local.value[k];
    }
  }
  return diagonal;
}

GlobalRows fetch_rows(const DistributedCsr& a, std::span<const Global> wanted) {
  Mail<Global> requests;
  for (const Global i : wanted) requests[a.rows.owner(i)].push_back(i);
  Mail<Triplet> replies;
  for (const auto& [reader, numbers] : a.comm->exchange(requests)) {
    std::vector<Triplet>& reply = replies[reader];
    for (const Global i : numbers) {
      const Range row = a.local.row(static_cast<Index>(i - a.rows.first()));
      for (Index k = row.begin; k < row.end; ++k) {
        reply.push_back({i, a.global_column(a.local.column[k]), a.local.value[k]});
      }
    }
  }
  GlobalRows rows;
  for (const auto& [owner, triplets] : a.comm->exchange(replies)) {
    for (const Triplet& entry : triplets) {
      while (wanted[rows.rows()] < entry.row) rows.end_row();
      rows.add(entry.column, entry.value);
    }
  }
  while (rows.rows() < length(wanted)) rows.end_row();
  return rows;
}

DistributedCsr transpose(const DistributedCsr& a) {
  const Index owned = a.owned_columns();
  Csr mine = transpose(a.local, a.local_columns());
  if (a.comm->size() == 1) return {a.comm, a.columns, a.rows, std::move(mine), {}};

  Mail<Triplet> outgoing;
  for (Index g = 0; g < length(a.ghosts); ++g) {
    std::vector<Triplet>& parcel = outgoing[a.columns.owner(a.ghosts[g])];
    for (Index k = mine.start[owned + g]; k < mine.start[owned + g + 1]; ++k) {
      parcel.push_back({a.ghosts[g], a.rows.first() + mine.column[k], mine.value[k]});
    }
  }
  std::vector<Triplet> theirs;
  for (const auto& [from, parcel] : a.comm->exchange(outgoing))
    theirs.insert(theirs.end(), parcel.begin(), parcel.end());
  std::stable_sort(theirs.begin(), theirs.end(), [](const Triplet& p, const Triplet& q) { return p.row < q.row; });

  // Entries from lower ranks, this rank and higher ranks follow each other in the order of the columns.
  const Index own_columns = a.local.rows();
  RowWriter writer(owned, mine.start[owned] + std::ssize(theirs));
  Array<Global> candidates;
  auto next = theirs.begin();
  for (Index i = 0; i < owned; ++i) {
    const auto last = std::find_if(next, theirs.end(), [row = a.columns.first() + i](auto& t) { return t.row != row; });
    const RowView own = view_row(mine, i);
    const RowWriter::Room room = writer.room(own.size + static_cast<Index>(last - next));
    Index count = 0;
    const auto take_theirs = [&](Global column_end) {
      for (; next != last && next->column < column_end; ++next) {
        room.column[count] = checked_index(own_columns + std::ssize(candidates), "columns");
        room.value[count++] = next->value;
        candidates.push_back(next->column);
      }
    };
    take_theirs(a.rows.first());
    std::copy_n(own.column, own.size, room.column + count);
    std::copy_n(own.value, own.size, room.value + count);
    count += own.size;
    take_theirs(a.rows.total());
    writer.end_row(count);
  }
  return with_used_ghosts(a.comm, a.columns, a.rows, std::move(writer).finish(), candidates);
}

DistributedCsr multiply(const DistributedCsr& a, const DistributedCsr& b) {
  DistributedCsr product = multiply_unordered(a, b);
  Array<Global> global(product.local_columns());
  for (Index j = 0; j < length(global); ++j) global[j] = product.global_column(j);
  order_rows(product.local, global);
  return product;
}

}  // namespace keel
