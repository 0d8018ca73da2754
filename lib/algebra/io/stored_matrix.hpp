#pragma once

#include <limits>

#include "algebra/io/numbers.hpp"
#include "base/core/array.hpp"

// What the readers of the formats share. Callers want io/read.hpp.
namespace keel {

// A matrix of any shape, as its file lists it.
struct StoredMatrix {
  enum class Symmetry { general, symmetric, skew };
  struct Entry {
    Index row, column;  // from 0
    double value;
  };

  std::string format;  // in words
  Symmetry symmetry = Symmetry::general;
  bool is_pattern = false;
  Index rows = 0, columns = 0;
  Global size_line = 0;  // 0 in a binary file
  Array<Entry> entries;
  Array<double> right_hand_sides;  // one after another
  std::vector<std::string> notes;  // what a user should know about the reading

  // The first line with an entry below the diagonal, and above it; 0 for none.
  Global line_below = 0, line_above = 0;

  // These take what stands on the current line, or fail there.
  void set_size(const LineReader& lines, std::string_view row_count, std::string_view column_count);
  void note_position(const LineReader& lines, Index row, Index column);
  void check_diagonal(const LineReader& lines, const Entry& entry) const;

  // Of the current line, which holds the last number.
  void note_ending(const LineReader& lines);
};

// What one rank can index, as in checked_index.
inline constexpr Global most_in_file = std::numeric_limits<Index>::max() - 65535;

// Refuses a count beyond that.
void require_indexable(const LineReader& lines, Global count, std::string_view what);

// Each starts at the first line that is not blank. The formats are those of "The Matrix Market Exchange Formats:
// Initial Design" and the "Users' Guide for the Harwell-Boeing Sparse Matrix Collection".
StoredMatrix read_matrix_market(LineReader& lines);
StoredMatrix read_harwell_boeing(LineReader& lines);
bool is_harwell_boeing_type(std::string_view word);  // such as RUA, which begins the header's third line

// `size` numbers without a header, as a right-hand side.
StoredMatrix read_bare_vector(LineReader& lines, Index size);
inline constexpr int most_title_lines = 2;
bool starts_with_number(std::string_view line);

// A vector alone is returned as the right-hand side of a matrix with one column.
StoredMatrix read_petsc_binary(InputFile& file);
bool is_petsc_binary(const InputFile& file);

}  // namespace keel
