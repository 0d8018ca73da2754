#pragma once

#include "algebra/matrix/stencil_matrix.hpp"
#include "methods/gmg/floats.hpp"
#include "methods/gmg/layout.hpp"
#include "methods/gmg/slot_set.hpp"

namespace keel::gmg {

// The row of one cell, or of a pack of cells: its couplings by Point, with its mass at the centre.
template <class Real>
using Star = std::array<Real, 9>;

// A float, or a pack of every other float: the cells of one kind in a row.
template <class Real>
Real read(const float* from) {
  if constexpr (std::is_same_v<Real, float>) {
    return *from;
  } else {
    return even_lanes(load(from), load(from + pack_size));
  }
}

// A symmetric matrix in the form (A x)_u = mass_u x_u + sum over v of coupling_uv (x_u - x_v).
// The diagonal is never rounded by itself, so single precision keeps a rigid lid singular and a weak mass intact.
//
// Couplings between neighbours in this rank's plane are stored in planes, each once. All others are links, in sparse
// rows: those to other ranks, across a cyclic edge or a fold, and to extras.
class LevelMatrix {
 public:
  // Its couplings are zero until they are added.
  LevelMatrix(Layout layout, int points);

  const Layout& layout() const { return layout_; }
  const Frame& frame() const { return layout_.frame(); }
  int points() const { return points_; }

  // `centre` gives the masses, also of extras. A point to the west or south gives the plane of its opposite, shifted.
  const float* plane(int point) const { return planes_.data() + offset_[point]; }
  float* plane(int point) { return planes_.data() + offset_[point]; }

  // Adds to the coupling of an owned slot. The rank that owns the other end must add the same.
  void add_coupling(Index slot, Global id, double weight);
  // Ends the additions. The ghosts will be the far ends of links, and any others that are given.
  void close(Array<Global> other_ghosts = {});

  // The owned slots that have links, and all extras. links() has a row for each.
  const SlotSet& linked() const { return linked_; }
  const Csr& links() const { return links_; }
  Range links_of(Index slot) const { return linked_.contains(slot) ? links_.row(linked_.place(slot)) : Range{}; }

  // Without the links.
  template <class Real>
  Star<Real> star(Index slot) const {
    Star<Real> star{};
    for (int point = centre; point <= north; ++point) star[point] = read<Real>(plane(point) + slot);
    if (points_ == 5) return star;
    for (int point = south_west; point <= north_east; ++point) star[point] = read<Real>(plane(point) + slot);
    return star;
  }

  // Calls visit(other slot, weight) for each coupling of an owned slot.
  template <class Visit>
  void for_each_coupling(Index slot, const Visit& visit) const {
    for (int point = west; point < points_ && slot < frame().size; ++point) {
      if (const float weight = plane(point)[slot]; weight != 0) visit(slot + frame().step(point), weight);
    }
    const Range row = links_of(slot);
    for (Index k = row.begin; k < row.end; ++k) visit(links_.column[k], links_.value[k]);
  }

 private:
  struct NewLink {
    Index slot;
    Global id;
    double weight;
  };

  Layout layout_;
  int points_;
  Array<float> planes_;
  std::array<std::size_t, 9> offset_{};
  Array<NewLink> new_links_;
  SlotSet linked_;
  Csr links_;
};

// Collective. `method` is for messages.
LevelMatrix finest_matrix(const StencilMatrix& a, std::string_view method);

// The slot of a run's first cell.
inline Index first_slot(const Frame& frame, const WetCells& cells, const WetCells::Run& run) {
  return frame.slot(Cell{cells.rectangle().first.i + run.i, cells.rectangle().first.j + run.j});
}

}  // namespace keel::gmg
