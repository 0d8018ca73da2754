#include "solvers/ode/shape.hpp"

namespace keel {
namespace {

constexpr Index uncoloured = -1;

// Gives each uncoloured own vertex the least colour that its neighbours leave free.
void colour_greedily(const DistributedCsr& graph, Array<Index>& colour) {
  std::vector<Index> barred_for;  // by colour: the last vertex that could not take it
  for (Index v = 0; v < graph.local.rows(); ++v) {
    if (colour[v] != uncoloured) continue;
    for (const Index neighbour : graph.local.row(v).of<const Index>(graph.local.column)) {
      const Index taken = colour[neighbour];
      if (taken >= length(barred_for)) barred_for.resize(taken + 1, -1);
      if (taken != uncoloured) barred_for[taken] = v;
    }
    const auto is_free = [&](Index vertex) { return vertex != v; };
    colour[v] = static_cast<Index>(std::find_if(barred_for.begin(), barred_for.end(), is_free) - barred_for.begin());
  }
}

// Of two neighbours on different ranks that chose alike, the later one chooses again.
bool withdraw_conflicts(const DistributedCsr& graph, Array<Index>& colour) {
  bool found = false;
  for (Index v = 0; v < graph.local.rows(); ++v) {
    for (const Index neighbour : graph.local.row(v).of<const Index>(graph.local.column)) {
      if (graph.global_column(neighbour) >= graph.columns.first() || colour[neighbour] != colour[v]) continue;
      colour[v] = uncoloured;
      found = true;
    }
  }
  return found;
}

// The speculative colouring of Gebremedhin and Manne, on the graph of A^T A.
Array<double> colours_of_pattern(Communicator& comm, DistributedCsr pattern) {
  std::fill(pattern.local.value.begin(), pattern.local.value.end(), 1.0);
  const DistributedCsr graph = multiply(transpose(pattern), pattern);
  Halo halo = graph.make_halo();
  Array<Index> colour(graph.local_columns(), uncoloured);
  for (;;) {
    colour_greedily(graph, colour);
    halo.fill_ghosts<Index>(colour);
    if (!comm.any(withdraw_conflicts(graph, colour))) break;
    halo.fill_ghosts<Index>(colour);
  }
  return {colour.begin(), colour.begin() + graph.local.rows()};
}

}  // namespace

Colouring colour_columns(Communicator& comm, Shape& shape) {
  Surroundings& columns = shape.columns();
  Colouring colouring;
  if (shape.is_band()) {
    for (Index j = 0; j < columns.size(); ++j) {
      colouring.of_column.push_back(shape.is_inside(j) ? columns.global_index(j) % shape.longest_row() : uncoloured);
    }
  } else {
    const Array<double> own = colours_of_pattern(comm, shape.as_csr());
    const ConstVector all = columns.extend(own);
    colouring.of_column.assign(all.begin(), all.end());
  }
  for (const Index colour : colouring.of_column) colouring.count = std::max(colouring.count, colour + 1);
  colouring.count = comm.all_reduce(colouring.count, Reduce::max);
  return colouring;
}

}  // namespace keel
