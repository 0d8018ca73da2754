#include "methods/filter/window.hpp"

#include <functional>

namespace keel {
namespace {

// The rows of the blocks that this rank holds whole, counted from the given global row.
Range whole_blocks(const Partition& owners, std::span<const Global> start, Global origin) {
  const auto first = std::lower_bound(start.begin(), start.end(), owners.first());
  const auto end = std::upper_bound(first, start.end(), owners.first() + owners.count());
  if (end - first < 2) return {};
  return {static_cast<Index>(*first - origin), static_cast<Index>(end[-1] - origin)};
}

std::vector<Global> rows_outside(Range own, Global first, Index count) {
  std::vector<Global> rows;
  rows.reserve(count - own.size());
  for (Index i = 0; i < own.begin; ++i) rows.push_back(first + i);
  for (Index i = own.end; i < count; ++i) rows.push_back(first + i);
  return rows;
}

}  // namespace

Window::Window(const SharedCommunicator& comm, const Partition& owners, std::span<const Global> start)
    : first_(start.front()),
      rows_(checked_index(start.back() - first_, "rows")),
      in_window_(whole_blocks(owners, start, first_)),
      in_vector_(whole_blocks(owners, start, owners.first())),
      foreign_(rows_outside(in_window_, first_, rows_)),
      halo_(comm, owners, foreign_),
      results_(foreign_.size()) {}

Csr Window::cut(const DistributedCsr& a) const {
  const GlobalRows fetched = fetch_rows(a, foreign_);
  Csr part;
  part.reserve(rows_, Global{a.local.entries()} + fetched.entries());
  const auto append = [&](const auto& source, Range rows, const auto& global_column) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (Index k = source.start[i]; k < source.start[i + 1]; ++k) {
        const Global j = global_column(source.column[k]) - first_;
        if (j >= 0 && j < rows_) part.add(static_cast<Index>(j), source.value[k]);
      }
      part.end_row();
    }
  };
  append(fetched, {0, in_window_.begin}, std::identity());
  append(a.local, in_vector_, [&](Index j) { return a.global_column(j); });
  append(fetched, {in_window_.begin, fetched.rows()}, std::identity());
  return part;
}

Spliced<const double> Window::gather(ConstVector owned) {
  return {in_vector_.of(owned), in_window_, halo_.fetch(owned)};
}

void Window::scatter(Vector owned) {
  halo_.return_to_owners<double>(results_, owned, [](double& entry, double value) { entry = value; });
}

}  // namespace keel
