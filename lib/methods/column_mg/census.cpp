#include "methods/column_mg/census.hpp"

#include "algebra/matrix/column_matrix.hpp"
#include "methods/column_mg/attached_columns.hpp"

namespace keel::column_mg {

std::optional<Census> take_census(Matrix& a) {
  Global columns = 0, links = 0;
  if (const auto* stencil = dynamic_cast<const ColumnMatrix*>(&a)) {
    columns = stencil->columns()->graph.size();
    links = stencil->columns()->graph.link_count();
  } else if (has_attached_columns(a) && a.has_entries()) {
    // The top row of a column has its diagonal entry, one for the row below, and one for each neighbour.
    const Array<Index> above = rows_above(a);
    const std::shared_ptr<const DistributedCsr> entries = a.entries();
    for (Index i = 0; i < a.rows(); ++i) {
      columns += above[i] < 0 ? 1 : 0;
      links += above[i] < 0 ? entries->local.row(i).size() - 2 : 0;
    }
  } else {
    return std::nullopt;
  }
  Global totals[] = {columns, links};
  a.comm().all_reduce(totals, Reduce::sum);
  const auto all_columns = static_cast<double>(std::max<Global>(totals[0], 1));
  return Census{static_cast<double>(a.partition().total()) / all_columns, static_cast<double>(totals[1]) / all_columns};
}

}  // namespace keel::column_mg
