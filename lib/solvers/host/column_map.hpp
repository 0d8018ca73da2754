#pragma once

#include "algebra/matrix/stencil_matrix.hpp"

namespace keel {

// Carries numbers between a host's field, which is (x, y, level) with x fastest, and an array that holds them column
// by column. It transposes squares of eight places by eight levels in registers.
class ColumnMap {
 public:
  // Level k at position (i, j) of the field is entry at + k of the array.
  struct Piece {
    Index i, j;
    Range levels;
    Index at;
  };

  // The pieces ascend by j and then by i.
  ColumnMap(const PlaneLayout& layout, Index levels, Array<Piece> pieces);

  std::size_t field_size() const { return layout_.nx == 0 || layout_.ny == 0 ? 0 : layout_.size() * levels_; }

  // These two return the largest magnitude that the pieces have in the field, or infinity if one is not finite.
  double largest_in(const double* field) const;
  double import_field(const double* field, double factor, Vector array) const;

  // Cells that belong to no piece become zero. The margins stay as they are.
  void export_field(ConstVector array, double factor, double* field) const;

  // The first entry of the array whose number in the field is not finite, or -1.
  Index first_not_finite(const double* field) const;

 private:
  template <class Visit>
  void for_each_square(Range rows, const double* field, const Visit& visit) const;
  template <class Visit>
  double read(const double* field, const Visit& visit) const;
  int threads() const;

  PlaneLayout layout_;
  Index levels_;
  Array<Piece> pieces_;
  Array<Index> first_in_row_;
};

}  // namespace keel
