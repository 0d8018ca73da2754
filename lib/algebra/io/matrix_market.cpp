#include "algebra/io/stored_matrix.hpp"
#include "base/core/options.hpp"

namespace keel {
namespace {

using Symmetry = StoredMatrix::Symmetry;

bool is_comment(std::string_view text) { return without_leading_blanks(text).starts_with('%'); }

// The words that follow "%%MatrixMarket", in lower case, if the line is a banner.
std::optional<std::string> banner_words(std::string_view line) {
  constexpr std::string_view name = "matrixmarket";
  const std::string lower = lower_case(line.substr(std::min(line.find_first_not_of("% \t"), line.size())));
  if (!lower.starts_with(name)) return std::nullopt;
  return lower.substr(name.size());
}

class MatrixMarketReader {
 public:
  explicit MatrixMarketReader(LineReader& lines) : lines_(lines), values_(lines) {}

  StoredMatrix read() {
    read_banner();
    if (!next_data_line()) lines_.fail("the file is truncated: it ends before the line with the size");
    const std::string_view row_count = take_word(rest_);
    a_.set_size(lines_, row_count, take_word(rest_));
    if (is_array_) {
      read_array();
    } else {
      read_coordinates();
    }
    a_.note_ending(lines_);
    if (has_more_words() || next_data_line()) {
      lines_.fail("there is more after the ", announced_, " entries that line ", a_.size_line,
                  " announces: ", excerpt(rest_));
    }
    return std::move(a_);
  }

 private:
  void read_banner() {
    std::optional<std::string> banner;
    while (!(banner = banner_words(lines_.line()))) {
      if (!is_comment(lines_.line()) || !lines_.advance()) {
        lines_.fail("the banner is missing, such as \"%%MatrixMarket matrix coordinate real general\"");
      }
    }
    std::string_view words = *banner;
    take_choice(words, "object", {"matrix"});
    const std::string_view layout = take_choice(words, "format", {"coordinate", "array"});
    if (banner->find("complex") != std::string::npos) lines_.fail("the matrix is complex; Keel solves real systems");
    const std::string_view field = take_choice(words, "field", {"real", "double", "integer", "pattern"});
    const std::string_view symmetry =
        take_choice(words, "symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"});
    rest_ = words;
    require_end("the banner");

    is_array_ = layout == "array";
    a_.is_pattern = field == "pattern";
    if (is_array_ && a_.is_pattern) lines_.fail("an array cannot be a pattern");
    if (symmetry != "general") a_.symmetry = symmetry == "skew-symmetric" ? Symmetry::skew : Symmetry::symmetric;
    a_.format = join("Matrix Market ", layout, " ", field, " ", symmetry);
  }

  std::string_view take_choice(std::string_view& words, std::string_view what,
                               std::initializer_list<std::string_view> choices) const {
    const std::string_view word = take_word(words);
    std::string list;
    for (const std::string_view choice : choices) {
      if (word == choice) return choice;
      list += join(list.empty() ? "" : ", ", choice);
    }
    lines_.fail("the banner's ", what, " is ", word.empty() ? "missing" : excerpt(word), "; it must be one of: ", list);
  }

  void read_coordinates() {
    announced_ = read_count(lines_, take_word(rest_), "the number of entries");
    require_end("the size");
    reserve(a_.is_pattern ? 4 : 6);
    for (Global k = 0; k < announced_; ++k) {
      require_line(k);
      const Index i = read_index(lines_, take_word(rest_), a_.rows, "the row index");
      const Index j = read_index(lines_, take_word(rest_), a_.columns, "the column index");
      a_.entries.push_back({i, j, a_.is_pattern ? 1 : values_.read(take_word(rest_))});
      require_end(a_.is_pattern ? "the two indices of a pattern entry" : "the entry's row, column and real value");
      if (a_.symmetry == Symmetry::general) continue;
      a_.note_position(lines_, i, j);
      a_.check_diagonal(lines_, a_.entries.back());
    }
  }

  // Column by column; with a symmetry, the lower triangle.
  void read_array() {
    require_end("the two sizes of an array");
    const Global m = a_.rows, n = a_.columns;
    const bool is_full = a_.symmetry == Symmetry::general;
    const Index gap = a_.symmetry == Symmetry::skew ? 1 : 0;
    announced_ = is_full ? m * n : (n - gap) * (n - gap + 1) / 2;
    reserve(2);
    Global k = 0;
    for (Index j = 0; j < n; ++j) {
      for (Index i = is_full ? 0 : j + gap; i < m; ++i, ++k) {
        if (!has_more_words()) require_line(k);
        const double value = values_.read(take_word(rest_));
        if (value != 0) a_.entries.push_back({i, j, value});
        // Several on a line might be a row or a column. For a vector that makes no difference.
        if (m > 1 && n > 1) require_end("the value; an array lists one to a line, column by column");
      }
    }
  }

  void reserve(Global shortest_line) {
    const Global safe = lines_.require_room(announced_, shortest_line, "entries");
    require_indexable(lines_, announced_, "entries");
    a_.entries.reserve(safe);
  }

  bool has_more_words() {
    rest_ = without_leading_blanks(rest_);
    return !rest_.empty() && rest_.front() != '%';
  }

  bool next_data_line() {
    while (lines_.advance()) {
      rest_ = lines_.line();
      if (has_more_words()) return true;
      // A comment may mention the format, but a second banner may contradict the first.
      if (rest_.starts_with("%%") && banner_words(rest_).value_or("").starts_with(" matrix ")) {
        lines_.fail("a second banner; a file holds one matrix");
      }
    }
    return false;
  }

  void require_line(Global entries_read) {
    if (next_data_line()) return;
    lines_.fail("the file is truncated: it ends after ", entries_read, " of the ", announced_, " entries that line ",
                a_.size_line, " announces");
  }

  void require_end(std::string_view what) {
    if (has_more_words()) lines_.fail("unexpected ", excerpt(rest_), " after ", what);
    rest_ = {};
  }

  LineReader& lines_;
  ValueReader values_;
  std::string_view rest_;  // of the current line
  StoredMatrix a_;
  bool is_array_ = false;
  Global announced_ = 0;
};

}  // namespace

StoredMatrix read_matrix_market(LineReader& lines) { return MatrixMarketReader(lines).read(); }

}  // namespace keel
