#include "algebra/graph/colouring.hpp"

#include <utility>

#include "algebra/matrix/stencil_matrix.hpp"
#include "base/core/hash.hpp"

namespace keel {
namespace {

constexpr Index uncoloured = -1;

// The pattern of A + A^T.
DistributedCsr mutual_pattern(const DistributedCsr& a) {
  const DistributedCsr t = transpose(a);
  GlobalRows both;
  both.reserve(a.local.rows(), Global{a.local.entries()} + t.local.entries());
  for (Index i = 0; i < a.local.rows(); ++i) {
    for (const DistributedCsr* half : {&a, &t}) {
      const Csr& rows = half->local;
      for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) both.add(half->global_column(rows.column[k]), 1);
    }
    both.end_row();
  }
  return assemble(a.comm, a.rows, a.columns, std::move(both));
}

bool is_proper(const DistributedCsr& a, Array<Index> colour) {
  colour.resize(a.local_columns());
  a.make_halo().fill_ghosts<Index>(colour);
  bool proper = true;
  for (Index i = 0; i < a.local.rows(); ++i) {
    for (Index k = a.local.start[i]; k < a.local.start[i + 1]; ++k) {
      proper &= a.local.column[k] == i || colour[a.local.column[k]] != colour[i];
    }
  }
  return a.comm->all(proper);
}

Array<Index> chequerboard(const StencilMatrix& a) {
  const Cell first = a.cells().rectangle().first;
  Array<Index> colour(a.rows());
  a.cells().for_each({0, a.rows()}, [&](Index unknown, Index i, Index j) {
    const auto odd_i = static_cast<Index>((first.i + i) % 2), odd_j = static_cast<Index>((first.j + j) % 2);
    colour[unknown] = a.points() == 5 ? odd_i ^ odd_j : odd_i + 2 * odd_j;
  });
  return colour;
}

// Gives each row the first colour that no neighbour has, starting beside the ghosts that are coloured already.
void colour_breadth_first(const Csr& graph, std::span<Index> colour) {
  const Index n = graph.rows();
  const auto neighbours = [&](Index i) { return graph.row(i).of(std::span(graph.column)); };
  Array<Index> queue, taken_near(colour.size() + 1, -1);
  Array<std::uint8_t> queued(n);
  const auto enqueue = [&](Index i) {
    if (i < n && std::exchange(queued[i], 1) == 0) queue.push_back(i);
  };
  for (Index i = 0; i < n; ++i) {
    for (const Index j : neighbours(i)) {
      if (colour[j] != uncoloured) enqueue(i);
    }
  }
  for (Index done = 0, seed = 0; done < n; ++done) {
    while (done == length(queue)) enqueue(seed++);
    const Index i = queue[done];
    for (const Index j : neighbours(i)) {
      if (colour[j] != uncoloured && colour[j] < length(taken_near)) taken_near[colour[j]] = i;
      enqueue(j);
    }
    for (colour[i] = 0; taken_near[colour[i]] == i;) ++colour[i];
  }
}

// Neighbouring ranks take turns, in a pseudo-random order (Jones and Plassmann, with ranks as the vertices).
Array<Index> colour_greedily(const DistributedCsr& graph) {
  Communicator& comm = *graph.comm;
  const Index n = graph.local.rows();
  Halo halo = graph.make_halo();
  Array<Index> colour(graph.local_columns(), uncoloured);
  for (bool done = false; !comm.all(done);) {
    halo.fill_ghosts<Index>(colour);
    const auto goes_first = [&](const Link& other) {
      return hash_bits(other.rank) < hash_bits(comm.rank()) && colour[n + other.items.begin] == uncoloured;
    };
    if (done || std::any_of(halo.sources().begin(), halo.sources().end(), goes_first)) continue;
    colour_breadth_first(graph.local, colour);
    done = true;
  }
  colour.resize(n);
  return colour;
}

Colouring count_colours(Communicator& comm, Array<Index> colour) {
  Index count = 0;
  for (const Index each : colour) count = std::max(count, each + 1);
  return {std::move(colour), comm.all_reduce(count, Reduce::max)};
}

}  // namespace

Colouring colour_graph(const DistributedCsr& graph) { return count_colours(*graph.comm, colour_greedily(graph)); }

Colouring colour_rows(const Matrix& a, const DistributedCsr& entries) {
  if (const auto* stencil = dynamic_cast<const StencilMatrix*>(&a)) {
    Array<Index> colour = chequerboard(*stencil);
    if (is_proper(entries, colour)) return count_colours(a.comm(), std::move(colour));
  }
  return colour_graph(mutual_pattern(entries));
}

}  // namespace keel
