#include "algebra/matrix/csr.hpp"

#include <algorithm>
#include <numeric>

#include "algebra/matrix/row_builder.hpp"

namespace keel {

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
  const auto row_of_b = [start = b.start.data(), column = b.column.data(), value = b.value.data()](Index i) {
    return RowView{column + start[i], value + start[i], start[i + 1] - start[i]};
  };
  return multiply_rows(a, row_of_b, b_columns, 2 * Global{std::max(a.entries(), b.entries())});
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
