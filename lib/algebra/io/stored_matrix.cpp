#include "algebra/io/stored_matrix.hpp"

namespace keel {

void require_indexable(const LineReader& lines, Global count, std::string_view what) {
  if (count > most_in_file) {
    throw lines.error_at(lines.number(), join(count, " ", what, " are more than the limit of ", most_in_file),
                         Status::too_large);
  }
}

void StoredMatrix::set_size(const LineReader& lines, std::string_view row_count, std::string_view column_count) {
  const Global m = read_count(lines, row_count, "the number of rows");
  const Global n = read_count(lines, column_count, "the number of columns");
  require_indexable(lines, m, "rows");
  require_indexable(lines, n, "columns");
  if (m == 0 || n == 0) lines.fail("the matrix is empty: ", m, " x ", n);
  if (symmetry != Symmetry::general && m != n) {
    lines.fail("the matrix is ", m, " x ", n, ", not square, but the header gives it a symmetry");
  }
  rows = static_cast<Index>(m);
  columns = static_cast<Index>(n);
  size_line = lines.number();
}

void StoredMatrix::note_position(const LineReader& lines, Index row, Index column) {
  if (line_below == 0 && row > column) line_below = lines.number();
  if (line_above == 0 && row < column) line_above = lines.number();
}

void StoredMatrix::check_diagonal(const LineReader& lines, const Entry& entry) const {
  if (symmetry == Symmetry::skew && entry.row == entry.column && entry.value != 0) {
    lines.fail("the header says skew-symmetric, but the diagonal entry of row ", entry.row + 1, " is not zero");
  }
}

void StoredMatrix::note_ending(const LineReader& lines) {
  if (!lines.lacks_line_end()) return;
  notes.push_back(join("line ", lines.number(), " has no line end; if the file was cut short, so is its last number"));
}

}  // namespace keel
