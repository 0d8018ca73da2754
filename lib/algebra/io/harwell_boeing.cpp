#include <algorithm>

#include "algebra/io/fortran_fields.hpp"
#include "algebra/io/stored_matrix.hpp"
#include "base/core/options.hpp"

namespace keel {
namespace {

// If the line is the header's second, which counts the lines of each section: the count for right-hand sides.
// The Rutherford-Boeing format leaves that one out.
std::optional<Global> right_hand_side_lines(std::string_view line) {
  std::vector<Global> counts;
  for (std::string_view word = take_word(line); !word.empty(); word = take_word(line)) {
    const std::optional<Global> count = parse_whole(word);
    if (!count) return std::nullopt;
    counts.push_back(*count);
  }
  if (counts.size() != 4 && counts.size() != 5) return std::nullopt;
  return counts.size() == 5 ? counts[4] : 0;
}

bool is_one_of(char c, std::string_view letters) { return letters.find(c) != std::string_view::npos; }

class HarwellBoeingReader {
 public:
  explicit HarwellBoeingReader(LineReader& lines) : lines_(lines) {}

  StoredMatrix read() {
    read_title_and_counts();
    read_type_and_size();
    std::string_view formats = header_line();
    const FortranFormat pointers = FortranFormat::take(lines_, formats, "column pointers");
    const FortranFormat indices = FortranFormat::take(lines_, formats, "row indices");
    FortranFormat values, right_hand_sides;
    // A pattern may name a format for the values that it lacks.
    if (!a_.is_pattern || std::count(formats.begin(), formats.end(), '(') > 1) {
      values = FortranFormat::take(lines_, formats, "values");
    }
    if (has_right_hand_sides_) {
      right_hand_sides = FortranFormat::take(lines_, formats, "right-hand sides");
      read_kind_of_right_hand_sides();
    }

    read_row_indices(indices, read_pointers(pointers));
    if (!a_.is_pattern) read_values(values);
    if (right_hand_side_values_ > 0) read_right_hand_sides(right_hand_sides);
    a_.note_ending(lines_);
    // Guesses and solutions may follow right-hand sides.
    if (!has_right_hand_sides_ && lines_.advance()) {
      lines_.fail("there is more after the ", entry_count_, " entries that line ", a_.size_line,
                  " announces: ", excerpt(lines_.line()));
    }
    return std::move(a_);
  }

 private:
  std::string_view header_line() {
    if (!lines_.advance()) lines_.fail("the file is truncated: it ends within the Harwell-Boeing header");
    return lines_.line();
  }

  void read_title_and_counts() {
    const Error unknown = lines_.error_at(
        lines_.number(), join("the file begins with ", excerpt(lines_.line()),
                              ", which starts neither a Matrix Market file (\"%%MatrixMarket matrix coordinate real "
                              "general\") nor a Harwell-Boeing header"));
    std::optional<Global> count = lines_.number() > 1 ? right_hand_side_lines(lines_.line()) : std::nullopt;
    const bool title_is_blank = count.has_value();
    if (!title_is_blank && lines_.advance()) count = right_hand_side_lines(lines_.line());
    if (!count) throw Error(unknown);
    has_right_hand_sides_ = *count > 0;
  }

  void read_type_and_size() {
    std::string_view rest = header_line();
    const std::string_view given = take_word(rest);
    const std::string type = lower_case(given);
    if (!is_harwell_boeing_type(type)) {
      lines_.fail(excerpt(given), " is not a Harwell-Boeing matrix type, such as RUA or RSA");
    }
    if (type[0] == 'c') lines_.fail("the matrix is complex; Keel solves real systems");
    if (type[2] == 'e') lines_.fail("the matrix is a list of finite elements; Keel reads assembled matrices");
    a_.format = join("Harwell-Boeing ", given);
    a_.is_pattern = type[0] == 'p';
    if (is_one_of(type[1], "sh")) a_.symmetry = StoredMatrix::Symmetry::symmetric;
    if (type[1] == 'z') a_.symmetry = StoredMatrix::Symmetry::skew;

    const std::string_view row_count = take_word(rest);
    a_.set_size(lines_, row_count, take_word(rest));
    entry_count_ = read_count(lines_, take_word(rest), "the number of entries");
    lines_.require_room(a_.columns, 1, "columns");
    const Global safe = lines_.require_room(entry_count_, a_.is_pattern ? 1 : 2, "entries");
    require_indexable(lines_, entry_count_, "entries");
    a_.entries.reserve(safe);
  }

  void read_kind_of_right_hand_sides() {
    std::string_view rest = header_line();
    const std::string kind = lower_case(take_word(rest));
    if (kind[0] == 'm') {
      a_.notes.emplace_back("the file's right-hand sides are sparse, and are not read");
      return;
    }
    if (kind[0] != 'f') lines_.fail(excerpt(kind), " is not a kind of right-hand side, such as F or FGX");
    std::string_view word = take_word(rest);
    if (!parse_whole(word)) word = take_word(rest);  // the kind "F X" has a blank in it
    const Global count = read_count(lines_, word, "the number of right-hand sides");
    require_indexable(lines_, count, "right-hand sides");
    right_hand_side_values_ = count * a_.rows;
    lines_.require_room(right_hand_side_values_, 1, "values of right-hand sides");
  }

  Array<Index> read_pointers(const FortranFormat& format) {
    FortranFields fields(lines_, format, a_.columns + 1, "column pointers");
    Array<Index> start;
    for (Index j = 0; j <= a_.columns; ++j) {
      start.push_back(read_index(lines_, fields.next_word(), entry_count_ + 1, "the column pointer"));
      if (j == 0 && start[0] != 0) lines_.fail("the first column pointer is ", start[0] + 1, ", not 1");
      if (j > 0 && start[j] < start[j - 1]) lines_.fail("the column pointers decrease after column ", j);
    }
    if (start.back() != entry_count_) {
      lines_.fail("the column pointers cover ", start.back(), " entries, but line ", a_.size_line, " announces ",
                  entry_count_);
    }
    return start;
  }

  void read_row_indices(const FortranFormat& format, const Array<Index>& start) {
    FortranFields fields(lines_, format, entry_count_, "row indices");
    for (Index j = 0; j < a_.columns; ++j) {
      for (Index k = start[j]; k < start[j + 1]; ++k) {
        a_.entries.push_back({read_index(lines_, fields.next_word(), a_.rows, "the row index"), j, 1});
        a_.note_position(lines_, a_.entries.back().row, j);
        if (a_.is_pattern) a_.check_diagonal(lines_, a_.entries.back());
      }
    }
  }

  void read_values(const FortranFormat& format) {
    FortranFields fields(lines_, format, entry_count_, "values");
    for (StoredMatrix::Entry& entry : a_.entries) {
      entry.value = fields.next_value();
      a_.check_diagonal(lines_, entry);
    }
  }

  void read_right_hand_sides(const FortranFormat& format) {
    FortranFields fields(lines_, format, right_hand_side_values_, "values of right-hand sides");
    for (Global k = 0; k < right_hand_side_values_; ++k) a_.right_hand_sides.push_back(fields.next_value());
  }

  LineReader& lines_;
  StoredMatrix a_;
  Global entry_count_ = 0, right_hand_side_values_ = 0;
  bool has_right_hand_sides_ = false;
};

}  // namespace

bool is_harwell_boeing_type(std::string_view word) {
  const std::string type = lower_case(word);
  return type.size() == 3 && is_one_of(type[0], "rcpi") && is_one_of(type[1], "surhz") && is_one_of(type[2], "ae");
}

StoredMatrix read_harwell_boeing(LineReader& lines) { return HarwellBoeingReader(lines).read(); }

}  // namespace keel
