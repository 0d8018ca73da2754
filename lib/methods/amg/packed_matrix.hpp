#pragma once

#include "algebra/matrix/distributed_csr.hpp"
#include "base/core/threads.hpp"
#include "base/simd/simd.hpp"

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

// A matrix of the cycle, in slices of 16 rows that are multiplied side by side. A slice whose entries lie on few
// diagonals is stored by those and needs no gather; any other is stored as ELLPACK. Either way a row is summed in its
// given order.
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
    Array<Index> widths;   // negative for a slice that is stored by diagonals
    Array<Index> columns;  // one for each diagonal, or 16 for each ELLPACK slot
    Array<Real> values;
  };

 private:
  template <class Finish>
  static void multiply_piece(const Piece& piece, const Real* x, Finish finish) {
    using P = SlicePack<Real>;
    const Index* column = piece.columns.data();
    const Real* value = piece.values.data();
    Index row = piece.first_row;
    for (const Index width : piece.widths) {
      Pack sum{};
      for (Index k = 0; k > width; --k, value += slice_rows) sum += simd::load<P>(value) * simd::load<P>(x + *column++);
      for (Index k = 0; k < width; ++k, value += slice_rows, column += slice_rows)
        sum += simd::load<P>(value) * simd::gather<P>(x, column);
      finish(row, sum);
      row += slice_rows;
    }
  }

  Index rows_, owned_columns_;
  Halo halo_;
  std::vector<Piece> pieces_;
};

}  // namespace keel::amg
