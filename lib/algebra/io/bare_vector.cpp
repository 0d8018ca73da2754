// A vector as numbers without a header, the way a Fortran `write`, numpy.savetxt or a spreadsheet leaves them.
#include <algorithm>

#include "algebra/io/stored_matrix.hpp"

namespace keel {
namespace {

std::string_view without_comment(std::string_view line) { return line.substr(0, line.find_first_of("#%")); }

// A spreadsheet may put quotes round a number, and separators beside it. An empty cell leaves nothing.
std::string_view without_cell_marks(std::string_view word) {
  const auto is_mark = [](char c) { return c == '"' || c == ';'; };
  while (!word.empty() && is_mark(word.front())) word.remove_prefix(1);
  while (!word.empty() && (is_mark(word.back()) || word.back() == ',')) word.remove_suffix(1);
  return word;
}

}  // namespace

bool starts_with_number(std::string_view line) {
  const std::string_view word = without_cell_marks(take_word(line));
  return parse_real(word.substr(0, word.find_first_of(",;"))).has_value();
}

StoredMatrix read_bare_vector(LineReader& lines, Index size) {
  StoredMatrix b;
  b.rows = size;
  b.columns = 1;
  Array<double>& values = b.right_hand_sides;
  ValueReader reader(lines);
  int titles = 0;
  bool has_long_lines = false;
  Global lines_with_values = 0;
  do {
    std::string text(without_comment(lines.line()));
    if (text.find_first_not_of(" \t,;\"") == std::string::npos) continue;
    if (values.empty() && titles < most_title_lines && !starts_with_number(text)) {
      b.notes.push_back(join("line ", lines.number(), " is taken for a title: ", excerpt(text)));
      ++titles;
      continue;
    }
    // A comma could be a decimal comma, unless the commas of this one line part all the values.
    const bool is_whole_row = values.empty() && std::count(text.begin(), text.end(), ',') == size - 1;
    std::replace_if(
        text.begin(), text.end(), [&](char c) { return c == ';' || (c == ',' && is_whole_row); }, ' ');

    const Index before = length(values);
    for (std::string_view rest = text, word; !(word = take_word(rest)).empty();) {
      if ((word = without_cell_marks(word)).empty()) continue;
      const double value = reader.read(word);
      if (length(values) == size) lines.fail("the file holds more than the ", size, " values that are needed");
      values.push_back(value);
    }
    has_long_lines |= length(values) > before + 1;
    ++lines_with_values;
    b.note_ending(lines);
  } while (lines.advance());
  if (length(values) < size)
    lines.fail("the file ends after ", values.size(), " of the ", size, " values that are needed",
               titles == 0 ? "" : "; " + b.notes[titles - 1]);
  if (has_long_lines && lines_with_values > 1)
    b.notes.emplace_back("the values are taken line by line, from left to right");
  return b;
}

}  // namespace keel
