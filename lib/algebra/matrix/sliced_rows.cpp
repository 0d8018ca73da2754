#include "algebra/matrix/sliced_rows.hpp"

#include <optional>

#include "base/core/threads.hpp"

namespace keel {
namespace {

using simd::Pack;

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

// The column of lane 0 if all entries follow on from it, and otherwise a negative number.
Index first_if_consecutive(std::span<const Index, simd::lanes> slot) {
  Index misfit = 0;
  for (Index l = 0; l < simd::lanes; ++l) misfit |= (slot[l] - l) ^ slot[0];
  if (misfit == 0 && slot[0] >= 0) return slot[0];
  std::optional<Index> first;
  for (Index l = 0; l < simd::lanes; ++l) {
    if (slot[l] == SlicedRows::no_entry) continue;
    if (first.value_or(slot[l] - l) != slot[l] - l) return -1;
    first = slot[l] - l;
  }
  return first.value_or(0);
}

struct Operands {
  Slices<double, simd::lanes>::View a;
  const double *x, *ghosts;
  Index owned_columns;
};

template <bool reads_ghosts>
[[gnu::always_inline]] inline Pack slice_product(const Operands& in, std::size_t slice) {
  return in.a.times(slice, in.x, [&](const Index* columns) {
    if (!reads_ghosts) return simd::gather(in.x, columns);
    Pack neighbours{};
    for (int l = 0; l < simd::lanes; ++l) {
      neighbours[l] = columns[l] < in.owned_columns ? in.x[columns[l]] : in.ghosts[columns[l] - in.owned_columns];
    }
    return neighbours;
  });
}

// y = b + sign A x on the given rows, which begin a slice. A null b stands for zero.
template <bool reads_ghosts>
void product_rows(const Operands in, Range rows, const double* b, double sign, double* y) {
  Index i = rows.begin;
  for (; i + simd::lanes <= rows.end; i += simd::lanes) {
    const Pack ax = slice_product<reads_ghosts>(in, i / simd::lanes);
    simd::store(y + i, b == nullptr ? ax : simd::load(b + i) + sign * ax);
  }
  if (i == rows.end) return;
  const Pack ax = slice_product<reads_ghosts>(in, i / simd::lanes);
  for (Index l = 0; i + l < rows.end; ++l) y[i + l] = b == nullptr ? ax[l] : b[i + l] + sign * ax[l];
}

constexpr auto nothing_more = [](Range, int) {};

}  // namespace

SlicedRows::SlicedRows(Index rows, Index owned_columns, Global expected_slots)
    : rows_(rows), owned_columns_(owned_columns) {
  slices_.reserve(rows, checked_index(expected_slots, "matrix entries"));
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
    const Index first = first_if_consecutive(slot);
    if (first >= 0 && first + lanes <= owned_columns_) {
      slices_.add_consecutive_slot(first);
      continue;
    }
    const Index any_used = std::max(*std::max_element(slot.begin(), slot.end()), 0);
    reads_ghosts |= any_used >= owned_columns_;
    std::replace_copy(slot.begin(), slot.end(), slices_.add_scattered_slots(1), no_entry, any_used);
  }
  if (reads_ghosts) border_slices_.push_back(slices_.count());
  slices_.end_slice();
  if (slices_.count() * lanes >= rows_) slices_.make_values();
}

void SlicedRows::set_values(const Csr& rows) {
  parallel_ranges(rows_, [&](Range range, int) {
    for (Index i = range.begin; i < range.end; ++i) {
      const Range row = rows.row(i);
      for (Index k = 0; k < row.size(); ++k) value(i, k) = rows.value[row.begin + k];
    }
  });
}

void SlicedRows::gather_values(double factor, ConstVector given, std::span<const Index> source) {
  using Sources = simd::PackOf<Index, lanes>;
  parallel_ranges(slices_.slots(), [=, stored = values().data()](Range range, int) {
    for (std::size_t at = std::size_t{lanes} * range.begin; at < std::size_t{lanes} * range.end; at += lanes) {
      const auto sources = simd::load<Sources>(&source[at]);
      if (!simd::any(sources < 0)) [[likely]] {
        simd::store(stored + at, factor * simd::gather(given.data(), &source[at]));
      } else {
        for (int l = 0; l < lanes; ++l) stored[at + l] = sources[l] < 0 ? 0 : factor * given[sources[l]];
      }
    }
  });
}

void SlicedRows::scale_values(double factor) {
  for (double& value : values()) value *= factor;
}

void SlicedRows::measure_rows(Range block, Vector diagonal, Vector sum, Vector couplings) const {
  using Columns = simd::PackOf<Index, lanes>;
  const auto a = slices_.view();
  for (Index first = block.begin; first < block.end; first += lanes) {
    Pack own{}, all{}, others{};
    for (std::size_t slot = a.first_slot[first / lanes], end = a.first_slot[first / lanes + 1]; slot < end; ++slot) {
      const Pack entries = simd::load(a.values + lanes * slot);
      const Index source = a.source[slot];
      Pack on_diagonal = source == first ? entries : Pack{};
      if (source < 0) {
        const Columns distance = simd::load<Columns>(a.scattered + std::size_t{lanes} * ~source) - first;
        const auto is_own = __builtin_convertvector(distance == Columns{0, 1, 2, 3, 4, 5, 6, 7}, simd::TruthOf<Pack>);
        on_diagonal = is_own ? entries : Pack{};
      }
      own += on_diagonal;
      all += entries;
      others += simd::magnitude(entries - on_diagonal);
    }
    const Index at = first - block.begin;
    const auto write = [&](Vector to, Pack from) {
      if (first + lanes <= block.end) return simd::store(&to[at], from);
      for (Index l = 0; first + l < block.end; ++l) to[at + l] = from[l];
    };
    write(diagonal, own);
    write(sum, all);
    write(couplings, others);
  }
}

void SlicedRows::residual_in(Halo& halo, std::span<const Index> slices, ConstVector b, ConstVector x, Vector r) const {
  const Operands in{slices_.view(), x.data(), halo.fetch<double>(x).data(), owned_columns_};
  const int parts = threads_for(Global{lanes} * length(slices));
  parallel_parts(parts, [&](int part) {
    const Range mine = share(length(slices), part, parts);
    auto border = border_slices_.begin();
    for (Index k = mine.begin; k < mine.end; ++k) {
      const Index slice = slices[k], first = slice * lanes;
      while (border != border_slices_.end() && *border < slice) ++border;
      const bool reads_ghosts = border != border_slices_.end() && *border == slice;
      const Pack ax = reads_ghosts ? slice_product<true>(in, slice) : slice_product<false>(in, slice);
      double* const to = &r[std::size_t{lanes} * k];
      if (first + lanes <= rows_) [[likely]] {
        simd::store(to, simd::load(&b[first]) - ax);
      } else {
        for (Index l = 0; first + l < rows_; ++l) to[l] = b[first + l] - ax[l];
      }
    }
  });
}

void SlicedRows::product(Halo* halo, ConstVector x, const double* b, double sign, Vector y,
                         FunctionRef<void(Range, int)> after_rows) const {
  Operands in{slices_.view(), x.data(), nullptr, owned_columns_};

  if (halo != nullptr) halo->start(x);
  const int parts = threads_for(std::max(rows_, slices_.slots()));
  parallel_parts(parts, [&](int part) {
    const Range mine = share(rows_, part, parts, block_length);
    auto border = std::lower_bound(border_slices_.begin(), border_slices_.end(), mine.begin / lanes);
    for (Index begin = mine.begin; begin < mine.end;) {
      const Index next_border = border == border_slices_.end() ? mine.end : *border * lanes;
      const Range rows{begin, std::min({begin + block_length, mine.end, next_border})};
      product_rows<false>(in, rows, b, sign, y.data());
      after_rows(rows, part);
      begin = rows.end;
      if (begin == next_border && begin < mine.end) ++border, begin += lanes;
    }
  });
  if (halo == nullptr) return;

  in.ghosts = halo->finish<double>().data();
  const int border_parts = threads_for(Global{lanes} * length(border_slices_));
  parallel_parts(border_parts, [&](int part) {
    for (const Index slice : share(length(border_slices_), part, border_parts).of(std::span(border_slices_))) {
      const Range rows{slice * lanes, std::min((slice + 1) * lanes, rows_)};
      product_rows<true>(in, rows, b, sign, y.data());
      after_rows(rows, part);
    }
  });
}

void SlicedRows::multiply(Halo* halo, ConstVector x, Vector y) const { product(halo, x, nullptr, 1, y, nothing_more); }

void SlicedRows::multiply_add(Halo* halo, ConstVector x, Vector y) const {
  product(halo, x, y.data(), 1, y, nothing_more);
}

void SlicedRows::multiply_dot(Halo* halo, ConstVector x, Vector y, Sums& sums, int slot) const {
  product(halo, x, nullptr, 1, y, [&](Range rows, int part) { sums.add_block(part, slot, rows.of(x), rows.of(y)); });
}

void SlicedRows::residual(Halo* halo, ConstVector b, ConstVector x, Vector r) const {
  product(halo, x, b.data(), -1, r, nothing_more);
}

}  // namespace keel
