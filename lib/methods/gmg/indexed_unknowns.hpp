#pragma once

#include "methods/gmg/splitting.hpp"

namespace keel::gmg {

// The unknowns that the cycle reaches by index rather than row by row. In this order, they are:
// - the irregular cells of even rows;
// - the extras, and the cells of odd rows that have links;
// - the ghosts that links lead to.
// The other irregular cells of odd rows need no transfer. The forward sweep leaves them no residual, and the backward
// sweep overwrites them before it reads them.
struct IndexedUnknowns {
  Array<Local> list;
  Index in_even_rows = 0;  // the length of the first group
  Index owned = 0;         // and of the first two

  IndexedUnknowns(const LevelMatrix& a, const Splitting& splitting) {
    const auto is_in_even_row = [&](Local u) { return a.patch().holds(u) && a.patch().cell(u).j % 2 == 0; };
    for (const Local u : splitting.irregular.members()) {
      if (is_in_even_row(u)) list.push_back(u);
    }
    in_even_rows = length(list);
    IndexSet ghosts(a.numbering().size());
    for (const Local u : a.linked().members()) {
      if (!is_in_even_row(u)) list.push_back(u);
      a.for_each_link(u, [&](Local other, double) {
        if (other >= a.numbering().owned()) ghosts.insert(other);
      });
    }
    owned = length(list);
    ghosts.close();
    list.insert(list.end(), ghosts.members().begin(), ghosts.members().end());
  }
};

// An entry of a sparse matrix with a row for each indexed unknown. Rows are short and uneven, so one loop over all
// entries is faster than a loop over rows.
struct Entry {
  Index row;  // in IndexedUnknowns::list
  Local column;
  float value;
};

inline void add_product(std::span<const Entry> entries, const float* x, float* y) {
  for (const Entry& entry : entries) y[entry.row] += entry.value * x[entry.column];
}

inline void add_transposed_product(std::span<const Entry> entries, const float* x, float* y) {
  for (const Entry& entry : entries) y[entry.column] += entry.value * x[entry.row];
}

}  // namespace keel::gmg
