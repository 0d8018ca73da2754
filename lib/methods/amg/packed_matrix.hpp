#pragma once

#include "algebra/matrix/distributed_csr.hpp"
#include "algebra/matrix/slices.hpp"
#include "base/core/threads.hpp"

namespace keel::amg {

inline constexpr Index slice_rows = 16;

template <class Real>
using SlicePack = simd::PackOf<Real, slice_rows>;

// The vectors of a cycle fill whole packs, and have room for ghosts after their own entries.
template <class Real>
void make_room(Array<Real>& vector, Index entries) {
  vector.resize(
      std::max<std::size_t>(vector.size(), (std::size_t{slice_rows} + entries - 1) / slice_rows * slice_rows));
}

// Collective.
template <class Real>
void fetch_ghosts(Halo& halo, Array<Real>& x, Index owned) {
  halo.fill_ghosts(std::span(x).first(owned + halo.ghost_count()));
}

// A matrix of the cycle, in Slices of 16 rows. Unlike SlicedRows it never takes new values, so it is free to line up
// the entries of a slice by diagonals, which spares the gathers. Either way a row is summed in its given order.
template <class Real>
class PackedMatrix {
 public:
  using Pack = SlicePack<Real>;

  PackedMatrix(const DistributedCsr& a, Halo halo);

  Index rows() const { return rows_; }
  Index columns() const { return owned_columns_ + halo_.ghost_count(); }

  // Collective: fetches the ghosts of x, and calls finish(i, rows i to i + 15 of A x) for each slice.
  template <class Finish>
  void multiply(Array<Real>& x, const Finish& finish) {
    fetch_ghosts(halo_, x, owned_columns_);
    parallel_parts(length(pieces_), [&](int part) { multiply_piece(pieces_[part], x.data(), finish); });
  }

  // The slices of one thread.
  struct Piece {
    Index first_row = 0;
    Slices<Real, slice_rows> slices;
  };

 private:
  // Here the slots of a slice are all consecutive or all scattered. The general product, which asks at every slot,
  // would make the cycle a fifth slower.
  template <class Finish>
  static void multiply_piece(const Piece& piece, const Real* x, Finish finish) {
    auto [first_slot, source, columns, value] = piece.slices.view();
    for (Index slice = 0, count = piece.slices.count(), row = piece.first_row; slice < count;
         ++slice, row += slice_rows) {
      const Index slots = first_slot[slice + 1] - first_slot[slice];
      Pack sum{};
      if (slots > 0 && source[0] >= 0) {
        for (Index k = 0; k < slots; ++k, value += slice_rows)
          sum += simd::load<Pack>(value) * simd::load<Pack>(x + source[k]);
      } else {
        for (Index k = 0; k < slots; ++k, value += slice_rows, columns += slice_rows) {
          sum += simd::load<Pack>(value) * simd::gather<Pack>(x, columns);
        }
      }
      source += slots;
      finish(row, sum);
    }
  }

  Index rows_, owned_columns_;
  Halo halo_;
  std::vector<Piece> pieces_;
};

}  // namespace keel::amg
