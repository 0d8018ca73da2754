#include "methods/amg/packed_matrix.hpp"

#include <array>
#include <limits>

namespace keel::amg {
namespace {

// Appends a matrix's rows to slices.
template <class Real>
class Packer {
 public:
  Packer(const DistributedCsr& a, Slices<Real, slice_rows>& slices)
      : a_(a.local), columns_(a.local_columns()), is_square_(a.rows.total() == a.columns.total()), slices_(slices) {}

  void append(Range rows) {
    Index width = 0;
    for (Index i = rows.begin; i < rows.end; ++i) width = std::max(width, a_.row(i).size());
    if (is_square_ && rows.size() == slice_rows && (append_alike(rows, width) || append_diagonals(rows, width))) return;
    append_ellpack(rows, width);
  }

 private:
  // Returns the values of the slice, which are still zero.
  Real* end_slice() {
    slices_.end_slice();
    slices_.make_values();
    return slices_.values(slices_.count() - 1);
  }

  // The inside of a grid: each row is the one before it, moved by one column.
  bool append_alike(Range rows, Index width) {
    const Index first = a_.start[rows.begin];
    if (a_.start[rows.end] - first != Global{width} * slice_rows) return false;
    const Index* column = a_.column.data() + first;
    Index differences = 0;
    for (Index k = width; k < width * slice_rows; ++k) differences |= column[k] - column[k - width] - 1;
    if (differences != 0) return false;
    for (Index k = 0; k < width; ++k) slices_.add_consecutive_slot(column[k]);
    Real* value = end_slice();
    for (Index k = 0; k < width; ++k) {
      for (Index l = 0; l < slice_rows; ++l)
        value[k * slice_rows + l] = static_cast<Real>(a_.value[first + l * width + k]);
    }
    return true;
  }

  // Merges the rows by diagonal, and gives up if that would take more memory than ELLPACK.
  bool append_diagonals(Range rows, Index width) {
    if (failures_ >= 4 && ++failures_ % 16 != 0) return false;  // an unstructured matrix is only sampled
    constexpr Index exhausted = std::numeric_limits<Index>::max();
    const Index* end = &a_.start[rows.begin + 1];
    Index next[slice_rows], diagonal[slice_rows];
    const auto move_to = [&](Index l, Index k) {
      next[l] = k;
      diagonal[l] = k < end[l] ? a_.column[k] - l : exhausted;
    };
    for (Index l = 0; l < slice_rows; ++l) move_to(l, a_.start[rows.begin + l]);
    first_columns_.clear();
    diagonals_.clear();
    for (Index lowest = 0; (lowest = *std::min_element(diagonal, diagonal + slice_rows)) != exhausted;) {
      if (length(first_columns_) == 2 * width || lowest < 0 || lowest > columns_ - slice_rows) {
        ++failures_;
        return false;
      }
      first_columns_.push_back(lowest);
      std::array<Real, slice_rows>& value = diagonals_.emplace_back();
      for (Index l = 0; l < slice_rows; ++l) {
        if (diagonal[l] != lowest) continue;
        value[l] = static_cast<Real>(a_.value[next[l]]);
        move_to(l, next[l] + 1);
      }
    }
    for (const Index first : first_columns_) slices_.add_consecutive_slot(first);
    Real* value = end_slice();
    for (const auto& entries : diagonals_) value = std::copy(entries.begin(), entries.end(), value);
    failures_ = 0;
    return true;
  }

  // Short rows are padded with zeros in column 0.
  void append_ellpack(Range rows, Index width) {
    Index* column = slices_.add_scattered_slots(width);
    Real* value = end_slice();
    for (Index l = 0; l < rows.size(); ++l) {
      const Range row = a_.row(rows.begin + l);
      for (std::size_t k = row.begin, place = l; k < static_cast<std::size_t>(row.end); ++k, place += slice_rows) {
        column[place] = a_.column[k];
        value[place] = static_cast<Real>(a_.value[k]);
      }
    }
  }

  const Csr& a_;
  Index columns_;
  bool is_square_;
  Index failures_ = 0;
  Slices<Real, slice_rows>& slices_;
  std::vector<Index> first_columns_;  // of the diagonals that are being merged
  std::vector<std::array<Real, slice_rows>> diagonals_;
};

}  // namespace

template <class Real>
PackedMatrix<Real>::PackedMatrix(const DistributedCsr& a, Halo halo)
    : rows_(a.local.rows()),
      owned_columns_(a.owned_columns()),
      halo_(std::move(halo)),
      pieces_(threads_for(a.local.entries() / 4)) {
  parallel_parts(length(pieces_), [&](int part) {
    const Range rows = share(rows_, part, length(pieces_), slice_rows);
    Piece& piece = pieces_[part];
    piece.first_row = rows.begin;
    const Index entries = a.local.start[rows.end] - a.local.start[rows.begin];
    piece.slices.reserve(rows.size(), entries / slice_rows * 2, entries / slice_rows * 2);
    Packer<Real> packer(a, piece.slices);
    for (Index i = rows.begin; i < rows.end; i += slice_rows) packer.append({i, std::min(i + slice_rows, rows.end)});
  });
}

template class PackedMatrix<float>;
template class PackedMatrix<double>;

}  // namespace keel::amg
