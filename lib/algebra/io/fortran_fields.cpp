#include "algebra/io/fortran_fields.hpp"

#include <algorithm>

#include "base/core/options.hpp"

namespace keel {
namespace {

// The parts of a format, without its blanks and in lower case.
class FormatScanner {
 public:
  explicit FormatScanner(std::string_view text) : text_(lower_case(text)) { std::erase_if(text_, is_blank); }

  bool take(char c) {
    if (at_ == text_.size() || text_[at_] != c) return false;
    ++at_;
    return true;
  }

  int number(int fallback) {
    const std::size_t end = std::min({text_.find_first_not_of("0123456789", at_), text_.size(), at_ + 4});
    const std::optional<Global> value = parse_whole(std::string_view(text_).substr(at_, end - at_));
    at_ = end;
    return static_cast<int>(value.value_or(fallback));
  }

  // The n of a descriptor such as nP or nX, or 0 if another comes next.
  int prefix(char letter) {
    const std::size_t start = at_;
    take('-');
    const int n = number(1);
    if (take(letter)) {
      take(',');
      return n;
    }
    at_ = start;
    return 0;
  }

  bool at_end() const { return at_ == text_.size(); }

 private:
  std::string text_;
  std::size_t at_ = 0;
};

bool scan_format(FortranFormat& format) {
  FormatScanner scanner(format.text);
  scanner.take('(');
  format.is_scaled = scanner.prefix('p') != 0;
  format.per_line = scanner.number(1);
  const bool grouped = scanner.take('(');
  const int margin = grouped ? scanner.prefix('x') : 0;
  format.is_scaled |= grouped && scanner.prefix('p') != 0;
  if (scanner.take('e')) {
    if (!scanner.take('s')) scanner.take('n');
  } else if (!scanner.take('i') && !scanner.take('d') && !scanner.take('f') && !scanner.take('g')) {
    return false;
  }
  format.width = margin + scanner.number(0);
  if (scanner.take('.')) format.decimals = scanner.number(0);
  if (scanner.take('e')) scanner.number(0);
  if (grouped) scanner.take(')');
  return scanner.take(')') && scanner.at_end() && format.per_line > 0 && format.width > 0;
}

}  // namespace

FortranFormat FortranFormat::take(const LineReader& lines, std::string_view& rest, std::string_view what) {
  rest = without_leading_blanks(rest);
  if (!rest.starts_with('(')) lines.fail("the Fortran format of the ", what, " is missing");
  std::size_t size = 1;
  for (int depth = 1; depth > 0 && size < rest.size(); ++size) depth += (rest[size] == '(') - (rest[size] == ')');
  FortranFormat format{std::string(rest.substr(0, size))};
  rest.remove_prefix(size);
  if (!scan_format(format)) {
    lines.fail("the format ", excerpt(format.text), " of the ", what, " is not of a kind like (16I5) or (1P,3D24.15)");
  }
  return format;
}

FortranFields::FortranFields(LineReader& lines, FortranFormat format, Global count, std::string_view what)
    : lines_(lines), values_(lines), format_(std::move(format)), count_(count), what_(what) {}

std::string_view FortranFields::next_word() {
  if (next_ == words_.size()) split_line();
  ++taken_;
  return words_[next_++];
}

double FortranFields::next_value() {
  const std::string_view word = next_word();
  const double value = values_.read(word);
  // Fortran would imply a decimal point, or apply the scale factor; other programs would not.
  const bool point_is_implied = format_.decimals > 0 && word.find('.') == std::string_view::npos;
  const bool scale_applies = format_.is_scaled && word.find_first_of("eEdDqQ+-", 1) == std::string_view::npos;
  if (value != 0 && (point_is_implied || scale_applies)) {
    lines_.fail("the value ", excerpt(word), " is ambiguous: under the format ", excerpt(format_.text),
                " Fortran would rescale it, as it has no ", point_is_implied ? "decimal point" : "exponent");
  }
  return value;
}

void FortranFields::split_line() {
  if (!lines_.advance()) lines_.fail("the file is truncated: it ends after ", taken_, " of its ", count_, " ", what_);
  const std::size_t count = std::min<Global>(format_.per_line, count_ - taken_);
  next_ = 0;
  line_ = lines_.line();
  if (!split_at_blanks(count)) split_at_columns(count);
}

bool FortranFields::split_at_blanks(std::size_t count) {
  words_.clear();
  std::string_view rest = line_;
  for (std::string_view word = take_word(rest); !word.empty(); word = take_word(rest)) words_.push_back(word);
  return words_.size() == count;
}

void FortranFields::split_at_columns(std::size_t count) {
  const std::size_t width = format_.width;
  const auto refuse = [&] {
    lines_.fail("expected ", count, " ", what_, " in the format ", excerpt(format_.text), " but found ",
                excerpt(lines_.line()), lines_.lacks_line_end() ? "; the file may be truncated" : "");
  };
  // Numbers end at their last column, so a line of another length has been shifted or cut.
  while (is_blank(line_.back())) line_.pop_back();
  if (line_.size() != count * width) refuse();
  words_.clear();
  for (std::size_t start = 0; start < line_.size(); start += width) {
    // Old compilers wrote a blank for the plus of an exponent.
    for (std::size_t k = start + 1; k + 1 < start + width; ++k) {
      if (line_[k] == ' ' && (line_[k - 1] == 'E' || line_[k - 1] == 'D')) line_[k] = '+';
    }
    std::string_view field = std::string_view(line_).substr(start, width);
    words_.push_back(take_word(field));
    if (words_.back().empty() || !field.empty()) refuse();
  }
}

}  // namespace keel
