#include "matrix/sliced_rows.hpp"

#include "core/threads.hpp"

namespace keel {
namespace {

using simd::Pack;

// The last slice of a vector may be short.
Pack load_rows(const double* from, Index count) {
  if (count == simd::lanes) return simd::load(from);
  Pack pack{};
  for (Index l = 0; l < count; ++l) pack[l] = from[l];
  return pack;
}

void store_rows(double* to, Pack pack, Index count) {
  if (count == simd::lanes) return simd::store(to, pack);
  for (Index l = 0; l < count; ++l) to[l] = pack[l];
}

Index widest_row(const Csr& rows, Index first) {
  Index width = 0;
  for (Index i = first; i < std::min(first + simd::lanes, rows.rows()); ++i)
    width = std::max(width, rows.row(i).size());
  return width;
}

Global slot_count(const Csr& rows) {
  Global slots = 0;
  for (Index first = 0; first < rows.rows(); first += simd::lanes) slots += widest_row(rows, first);
  return slots;
}

constexpr auto keep_product = [](Pack product, Range) { return product; };
constexpr auto nothing_more = [](Range, int) {};

}  // namespace

SlicedRows::SlicedRows(Index rows, Index owned_columns, Global expected_slots)
    : rows_(rows), owned_columns_(owned_columns) {
  first_slot_.reserve(rows / lanes + 2);
  source_.reserve(checked_index(expected_slots, "matrix entries"));
  values_.reserve(expected_slots * lanes);
}

SlicedRows::SlicedRows(const Csr& rows, Index owned_columns)
    : SlicedRows(rows.rows(), owned_columns, slot_count(rows)) {
  std::vector<Index> columns;
  for (Index first = 0; first < rows_; first += lanes) {
    columns.assign(static_cast<std::size_t>(widest_row(rows, first)) * lanes, no_entry);
    for (Index l = 0; l < std::min(lanes, rows_ - first); ++l) {
      const Range row = rows.row(first + l);
      for (Index k = 0; k < row.size(); ++k) columns[std::size_t{lanes} * k + l] = rows.column[row.begin + k];
    }
    append_slice(columns);
  }
  set_values(rows);
}

void SlicedRows::append_slice(std::span<const Index> columns) {
  bool reads_ghosts = false;
  for (std::size_t at = 0; at < columns.size(); at += lanes) {
    const std::span<const Index, lanes> slot = columns.subspan(at).first<lanes>();
    Index largest = 0, first = 0;
    for (Index l = 0; l < lanes; ++l) {
      largest = std::max(largest, slot[l]);
      if (slot[l] != no_entry) first = slot[l] - l;
    }
    bool consecutive = first >= 0 && first + lanes <= owned_columns_;
    for (Index l = 0; l < lanes; ++l) consecutive &= slot[l] == no_entry || slot[l] == first + l;
    reads_ghosts |= largest >= owned_columns_;
    source_.push_back(consecutive ? first : ~static_cast<Index>(scattered_.size() / lanes));
    if (consecutive) continue;
    for (const Index column : slot) scattered_.push_back(column == no_entry ? largest : column);
  }
  if (reads_ghosts) border_slices_.push_back(length(first_slot_) - 1);
  first_slot_.push_back(length(source_));
  values_.resize(source_.size() * lanes);
}

void SlicedRows::set_values(const Csr& rows) {
  parallel_ranges(rows_, [&](Range range, int) {
    for (Index i = range.begin; i < range.end; ++i) {
      const Range row = rows.row(i);
      for (Index k = 0; k < row.size(); ++k) value(i, k) = rows.value[row.begin + k];
    }
  });
}

std::size_t SlicedRows::bytes() const {
  return values_.size() * sizeof(double) + (first_slot_.size() + source_.size() + scattered_.size()) * sizeof(Index);
}

template <bool reads_ghosts>
[[gnu::always_inline]] inline Pack SlicedRows::slice_product(Index slice, const double* x, const double* ghosts) const {
  Pack sum{};
  for (Index slot = first_slot_[slice]; slot < first_slot_[slice + 1]; ++slot) {
    const Index source = source_[slot];
    Pack neighbours{};
    if (source >= 0) [[likely]] {
      neighbours = simd::load(x + source);
    } else if (const Index* columns = &scattered_[std::size_t{lanes} * ~source]; !reads_ghosts) {
      neighbours = simd::gather(x, columns);
    } else {
      for (Index l = 0; l < lanes; ++l) {
        neighbours[l] = columns[l] < owned_columns_ ? x[columns[l]] : ghosts[columns[l] - owned_columns_];
      }
    }
    sum += simd::load(&values_[std::size_t{lanes} * slot]) * neighbours;
  }
  return sum;
}

// y = finish(A x), with after_rows() called on each stretch of y while it is still in the cache.
template <class Finish, class AfterRows>
void SlicedRows::product(Halo* halo, ConstVector x, Vector y, const Finish& finish, const AfterRows& after_rows) const {
  const Index slices = length(first_slot_) - 1;
  const auto rows_of = [rows = rows_](Index begin, Index end) {
    return Range{begin * lanes, std::min(end * lanes, rows)};
  };

  if (halo != nullptr) halo->start(x);
  const int parts = threads_for(std::max(rows_, length(source_)));
  parallel_parts(parts, [&](int part) {
    constexpr Index slices_per_block = block_length / lanes;
    const Range mine = share(slices, part, parts, slices_per_block);
    auto border = std::lower_bound(border_slices_.begin(), border_slices_.end(), mine.begin);
    for (Index begin = mine.begin; begin < mine.end;) {
      const Index next_border = border == border_slices_.end() ? slices : *border;
      const Index end = std::min({begin + slices_per_block, mine.end, next_border});
      for (Index slice = begin; slice < end; ++slice) {
        const Range rows = rows_of(slice, slice + 1);
        store_rows(&y[rows.begin], finish(slice_product<false>(slice, x.data(), nullptr), rows), rows.size());
      }
      after_rows(rows_of(begin, end), part);
      begin = end;
      if (end == next_border && end < slices) ++border, ++begin;
    }
  });
  if (halo == nullptr) return;

  const double* ghosts = halo->finish<double>().data();
  const int border_parts = threads_for(Global{lanes} * length(border_slices_));
  parallel_parts(border_parts, [&](int part) {
    for (const Index slice : share(length(border_slices_), part, border_parts).of(std::span(border_slices_))) {
      const Range rows = rows_of(slice, slice + 1);
      store_rows(&y[rows.begin], finish(slice_product<true>(slice, x.data(), ghosts), rows), rows.size());
      after_rows(rows, part);
    }
  });
}

void SlicedRows::multiply(Halo* halo, ConstVector x, Vector y) const {
  product(halo, x, y, keep_product, nothing_more);
}

void SlicedRows::multiply_add(Halo* halo, ConstVector x, Vector y) const {
  const auto add = [y](Pack ax, Range rows) { return load_rows(&y[rows.begin], rows.size()) + ax; };
  product(halo, x, y, add, nothing_more);
}

void SlicedRows::multiply_dot(Halo* halo, ConstVector x, Vector y, Sums& sums, int slot) const {
  product(halo, x, y, keep_product, [&](Range rows, int part) { sums.add_block(part, slot, rows.of(x), rows.of(y)); });
}

void SlicedRows::residual(Halo* halo, ConstVector b, ConstVector x, Vector r) const {
  const auto subtract = [b](Pack ax, Range rows) { return load_rows(&b[rows.begin], rows.size()) - ax; };
  product(halo, x, r, subtract, nothing_more);
}

}  // namespace keel
