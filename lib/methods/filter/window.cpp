#include "methods/filter/window.hpp"

#include <functional>

namespace keel {
namespace {

// The rows of the blocks that this rank holds whole.
Interval whole_blocks(const Partition& owners, std::span<const Global> start) {
  const auto first = std::lower_bound(start.begin(), start.end(), owners.first());
  const auto end = std::upper_bound(first, start.end(), owners.first() + owners.count());
  if (end - first < 2) return {start.front(), start.front()};
  return {*first, end[-1]};
}

}  // namespace

Window::Window(const SharedCommunicator& comm, const Partition& owners, std::span<const Global> start)
    : Window(comm, owners, whole_blocks(owners, start), {start.front(), start.back()}) {}

Window::Window(const SharedCommunicator& comm, const Partition& owners, Interval held_whole, Interval rows)
    : in_window_(held_whole.counted_from(rows.begin)),
      in_vector_(held_whole.empty() ? Range{} : held_whole.counted_from(owners.first())),
      margins_(comm, owners, held_whole, rows),
      results_(margins_.size()) {}

Csr Window::cut(const DistributedCsr& a) const {
  const GlobalRows fetched = fetch_rows(a, margins_.indices());
  const Index size = checked_index(margins_.reach().end - first(), "rows");
  Csr part;
  part.reserve(size, Global{a.local.entries()} + fetched.entries());
  const auto append = [&](const auto& source, Range rows, const auto& global_column) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (Index k = source.start[i]; k < source.start[i + 1]; ++k) {
        const Global j = global_column(source.column[k]) - first();
        if (j >= 0 && j < size) part.add(static_cast<Index>(j), source.value[k]);
      }
      part.end_row();
    }
  };
  append(fetched, {0, in_window_.begin}, std::identity());
  append(a.local, in_vector_, [&](Index j) { return a.global_column(j); });
  append(fetched, {in_window_.begin, fetched.rows()}, std::identity());
  return part;
}

}  // namespace keel
