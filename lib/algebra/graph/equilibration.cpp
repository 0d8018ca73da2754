#include "algebra/graph/equilibration.hpp"

#include <cmath>

namespace keel {
namespace {

void scale_entries(Csr& a, ConstVector rows, ConstVector columns) {
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) a.value[k] = a.value[k] * rows[i] * columns[a.column[k]];
  }
}

// Turns the largest entries into factors near their inverse roots, which it also multiplies into `total`.
// Returns whether any differs from 1.
bool take_inverse_roots(Vector largest, Vector total) {
  bool changes = false;
  for (Index i = 0; i < length(total); ++i) {
    const bool can_move = largest[i] > 0 && std::abs(std::ilogb(total[i])) < 480;
    const int exponent = can_move ? -std::ilogb(largest[i]) / 2 : 0;
    largest[i] = exponent == 0 ? 1 : std::ldexp(1.0, exponent);
    total[i] *= largest[i];
    changes |= exponent != 0;
  }
  return changes;
}

}  // namespace

void apply_scaling(DistributedCsr& a, const RowColumnScaling& scaling) {
  Array<double> columns = scaling.columns;
  columns.resize(a.local_columns());
  a.make_halo().fill_ghosts<double>(columns);
  scale_entries(a.local, scaling.rows, columns);
}

RowColumnScaling equilibrate(DistributedCsr& a) {
  constexpr int most_passes = 20;  // each halves the exponents
  const Index n = a.local.rows();
  RowColumnScaling total{Array<double>(n, 1.0), Array<double>(n, 1.0)};
  Halo halo = a.make_halo();
  Array<double> rows, columns;
  for (int pass = 0; pass < most_passes; ++pass) {
    rows.assign(n, 0);
    columns.assign(a.local_columns(), 0);
    for (Index i = 0; i < n; ++i) {
      for (Index k = a.local.start[i]; k < a.local.start[i + 1]; ++k) {
        rows[i] = std::max(rows[i], std::abs(a.local.value[k]));
        columns[a.local.column[k]] = std::max(columns[a.local.column[k]], std::abs(a.local.value[k]));
      }
    }
    halo.return_to_owners<double>(Vector(columns).subspan(n), columns,
                                  [](double& mine, double theirs) { mine = std::max(mine, theirs); });
    const bool rows_change = take_inverse_roots(rows, total.rows);
    const bool columns_change = take_inverse_roots(columns, total.columns);
    if (!a.comm->any(rows_change || columns_change)) break;
    halo.fill_ghosts<double>(columns);
    scale_entries(a.local, rows, columns);
  }
  return total;
}

}  // namespace keel
