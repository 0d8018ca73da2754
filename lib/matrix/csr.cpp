#include "matrix/csr.hpp"

#include <algorithm>
#include <numeric>

#include "core/threads.hpp"

namespace keel {
namespace {

Csr multiply_rows(const Csr& a, Range rows, const Csr& b, Index b_columns) {
  Csr product;
  product.reserve(rows.size(), a.start[rows.end] - a.start[rows.begin]);
  Array<Index> place(b_columns, -1);  // of each column's entry; stale if before the row's start
  for (Index i = rows.begin; i < rows.end; ++i) {
    const Index row_start = product.entries();
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      const Range b_row = b.row(a.column[k]);
      for (Index l = b_row.begin; l < b_row.end; ++l) {
        const Index j = b.column[l];
        if (place[j] >= row_start) {
          product.value[place[j]] += a.value[k] * b.value[l];
        } else {
          place[j] = length(product.column);
          product.add(j, a.value[k] * b.value[l]);
        }
      }
    }
    product.end_row();
  }
  return product;
}

}  // namespace

Csr transpose(const Csr& a, Index columns) {
  Csr t{Array<Index>(columns + 2), Array<Index>(a.entries()), Array<double>(a.entries())};
  for (const Index j : a.column) ++t.start[j + 2];
  std::partial_sum(t.start.begin(), t.start.end(), t.start.begin());
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      const Index place = t.start[a.column[k] + 1]++;
      t.column[place] = i;
      t.value[place] = a.value[k];
    }
  }
  t.start.pop_back();
  return t;
}

Csr multiply(const Csr& a, const Csr& b, Index b_columns) {
  const int parts = threads_for(a.entries());
  std::vector<Csr> pieces(parts);
  parallel_parts(parts, [&](int part) { pieces[part] = multiply_rows(a, share(a.rows(), part, parts), b, b_columns); });
  Csr product = std::move(pieces[0]);
  for (const Csr& piece : std::span(pieces).subspan(1)) {
    const Index offset = product.entries();
    checked_index(Global{offset} + piece.entries(), "matrix entries");
    for (Index i = 1; i <= piece.rows(); ++i) product.start.push_back(offset + piece.start[i]);
    product.column.insert(product.column.end(), piece.column.begin(), piece.column.end());
    product.value.insert(product.value.end(), piece.value.begin(), piece.value.end());
  }
  return product;
}

template <class Column>
void sort_and_merge(SparseRows<Column>& rows, Array<Index>* destination) {
  struct Entry {
    Column column;
    Index origin;
    double value;
    bool operator<(const Entry& other) const {
      return column != other.column ? column < other.column : origin < other.origin;
    }
  };
  if (destination != nullptr) destination->resize(rows.entries());
  std::vector<Entry> row;
  Index kept = 0;
  for (Index i = 0, k = 0; i < rows.rows(); ++i) {
    row.clear();
    for (; k < rows.start[i + 1]; ++k) row.push_back({rows.column[k], k, rows.value[k]});
    std::sort(row.begin(), row.end());
    const Index row_start = kept;
    for (const Entry& entry : row) {
      if (kept > row_start && rows.column[kept - 1] == entry.column) {
        rows.value[kept - 1] += entry.value;
      } else {
        rows.column[kept] = entry.column;
        rows.value[kept++] = entry.value;
      }
      if (destination != nullptr) (*destination)[entry.origin] = kept - 1;
    }
    rows.start[i + 1] = kept;
  }
  rows.column.resize(kept);
  rows.value.resize(kept);
}

template void sort_and_merge(Csr&, Array<Index>*);
template void sort_and_merge(GlobalRows&, Array<Index>*);

}  // namespace keel
