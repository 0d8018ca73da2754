#include "algebra/graph/independent_set.hpp"

#include <cmath>

#include "algebra/matrix/csr_matrix.hpp"
#include "base/core/vector.hpp"

namespace keel {

// Rows of one colour cannot get in each other's way, so they decide together.
Array<std::uint8_t> independent_pivots(const Matrix& a) {
  constexpr double least_pivot = 0.01;  // of the largest entry in its row
  const auto entries = a.entries();
  const Csr& rows = entries->local;
  const Colouring colouring = colour_rows(a, *entries);
  const Array<double> diagonal = a.diagonal();
  Halo halo = entries->make_halo();
  Array<std::uint8_t> chosen(entries->local_columns()), barred(chosen.size());
  for (Index colour = 0; colour < colouring.count; ++colour) {
    for (Index i = 0; i < a.rows(); ++i) {
      if (colouring.colour[i] != colour || barred[i] != 0) continue;
      if (std::abs(diagonal[i]) < least_pivot * largest_magnitude(rows.row(i).of<const double>(rows.value))) continue;
      const auto columns = rows.row(i).of<const Index>(rows.column);
      if (std::any_of(columns.begin(), columns.end(), [&](Index j) { return chosen[j] != 0; })) continue;
      chosen[i] = 1;
      for (const Index j : columns) barred[j] = 1;
    }
    halo.fill_ghosts<std::uint8_t>(chosen);
    halo.return_to_owners<std::uint8_t>(std::span(barred).subspan(a.rows()), barred,
                                        [](std::uint8_t& mine, std::uint8_t theirs) { mine |= theirs; });
  }
  chosen.resize(a.rows());
  return chosen;
}

RankColour colour_ranks(const SharedCommunicator& comm, std::span<const Global> neighbours) {
  GlobalRows row;
  for (const Global rank : neighbours) row.add(rank, 1);
  row.end_row();
  const Partition ranks(*comm, 1);
  const CsrMatrix graph(assemble(comm, ranks, ranks, std::move(row)));
  const Colouring colouring = colour_rows(graph, *graph.entries());
  return {colouring.colour[0], colouring.count};
}

}  // namespace keel
