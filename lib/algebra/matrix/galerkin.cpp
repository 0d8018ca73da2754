#include "algebra/matrix/galerkin.hpp"

#include <bit>
#include <cstring>
#include <utility>

#include "algebra/matrix/unordered_rows.hpp"

namespace keel {
namespace {

// Entries of a sparse row, in which a column may repeat.
struct Terms {
  Array<Index> column;
  Array<double> value;

  std::size_t capacity() const { return column.size(); }
  void grow_to(std::size_t size) {
    column.resize(checked_index(static_cast<Global>(2 * size), "terms in a row"));
    value.resize(2 * size);
  }
};

// Lays the rows of b that x refers to end to end, each times its entry of x. Loops over short, uneven rows would
// spend their time on mispredicted ends, so a row is copied as a block of a fixed width, and the next overwrites
// what was too much. Returns the number of terms.
template <Index width>
Index expand(RowView x, const ReachedRows& b, Terms& terms) {
  const Csr& own = b.own();
  const Index *start = own.start.data(), *own_column = own.column.data();
  const double* own_value = own.value.data();
  const Index own_rows = own.rows(), last_block = own.entries() - width;
  Index* column = terms.column.data();
  double* value = terms.value.data();
  std::size_t size = 0, capacity = terms.capacity();
  for (Index k = 0; k < x.size; ++k) {
    const Index i = x.column[k];
    const double factor = x.value[k];
    const bool is_inner = i < own_rows && start[i + 1] <= last_block;  // reading past it is harmless
    const RowView row = is_inner ? RowView{own_column + start[i], own_value + start[i], start[i + 1] - start[i]} : b(i);
    if (size + row.size + width > capacity) [[unlikely]] {
      terms.grow_to(size + row.size + width);
      column = terms.column.data();
      value = terms.value.data();
      capacity = terms.capacity();
    }
    if (is_inner) [[likely]] {
      std::ptrdiff_t l = 0;
      do {
        double block[width];
        for (Index m = 0; m < width; ++m) block[m] = factor * row.value[l + m];
        std::memcpy(value + size + l, block, sizeof block);
        std::memcpy(column + size + l, row.column + l, width * sizeof(Index));
      } while ((l += width) < row.size);
    } else {
      std::copy_n(row.column, row.size, column + size);
      for (Index l = 0; l < row.size; ++l) value[size + l] = factor * row.value[l];
    }
    size += row.size;
  }
  return static_cast<Index>(size);
}

// Adds up the terms of each column, in place, by way of a dense row of zeros. A column is listed whenever its sum is
// zero, which needs neither a mark nor a branch; one that is listed twice reads as zero the second time.
RowView collect(Terms& terms, Index count, double* sum) {
  Index* column = terms.column.data();
  double* value = terms.value.data();
  std::ptrdiff_t listed = 0;
  for (std::ptrdiff_t k = 0; k < count; ++k) {
    const Index j = column[listed] = column[k];
    listed += static_cast<std::ptrdiff_t>(std::bit_cast<std::uint64_t>(sum[j]) == 0);
    sum[j] += value[k];
  }
  for (std::ptrdiff_t k = 0; k < listed; ++k) value[k] = std::exchange(sum[column[k]], 0.0);
  return {column, value, static_cast<Index>(listed)};
}

void write_nonzeros(RowView row, RowWriter& writer) {
  const RowWriter::Room room = writer.room(row.size);
  Index size = 0;
  for (Index k = 0; k < row.size; ++k) {
    room.column[size] = row.column[k];
    room.value[size] = row.value[k];
    if (row.value[k] != 0) ++size;
  }
  writer.end_row(size);
}

}  // namespace

DistributedCsr galerkin_product(const DistributedCsr& r, const DistributedCsr& a, const DistributedCsr& p) {
  const ReachedRows rows_of_a(a, r.ghosts), rows_of_p(p, rows_of_a.ghosts());
  const Index fine_columns = a.owned_columns() + length(rows_of_a.ghosts());
  const Index coarse_columns = p.owned_columns() + length(rows_of_p.ghosts());
  Csr product = build_rows(r.local.rows(), a.local.entries(), [&](Range rows, RowWriter& writer) {
    Array<double> zeros(std::max(fine_columns, coarse_columns));
    Terms of_ra, of_rap;
    for (Index i = rows.begin; i < rows.end; ++i) {
      const RowView ra = collect(of_ra, expand<8>(view_row(r.local, i), rows_of_a, of_ra), zeros.data());
      write_nonzeros(collect(of_rap, expand<4>(ra, rows_of_p, of_rap), zeros.data()), writer);
    }
  });
  return with_used_ghosts(a.comm, r.rows, p.columns, std::move(product), rows_of_p.ghosts());
}

}  // namespace keel
