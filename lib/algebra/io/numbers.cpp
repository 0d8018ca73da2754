#include "algebra/io/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace keel {
namespace {

constexpr std::string_view digits = "0123456789";

std::string_view without_plus(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  return word;
}

// For a number beyond the range of double: whether it is too small rather than too large.
bool underflows(std::string_view mantissa, std::string_view exponent) {
  const double leading_digit = static_cast<double>(mantissa.find_first_of(digits.substr(1)));
  const double point = static_cast<double>(std::min(mantissa.find('.'), mantissa.size()));
  double power = 0;
  for (const char c : exponent.substr(exponent.find_first_of(digits))) power = std::min(10 * power + (c - '0'), 1e9);
  return point - leading_digit + (exponent.starts_with('-') ? -power : power) < 0;
}

// The forms that from_chars does not finish: Fortran's exponents, and numbers out of range.
std::optional<double> parse_unusual_real(std::string_view word) {
  const std::string_view mantissa = word.substr(0, word.find_first_not_of(".0123456789", 1));
  std::string_view exponent = word.substr(mantissa.size());
  if (exponent.empty()) {
    exponent = "0";
  } else if (std::string_view("eEdDqQ").find(exponent.front()) != std::string_view::npos) {
    exponent.remove_prefix(1);
  } else if (mantissa.find('.') == std::string_view::npos) {
    return std::nullopt;  // "3-2" is no Fortran number but two words run together
  }
  const std::string usual = join(mantissa, 'e', exponent);
  double value = 0;
  const auto [end, error] = std::from_chars(usual.data(), usual.data() + usual.size(), value);
  if (end != usual.data() + usual.size()) return std::nullopt;
  if (error == std::errc::result_out_of_range) return underflows(mantissa, exponent) ? 0.0 : INFINITY;
  return value;
}

std::string_view hint_for(std::string_view word) {
  if (word.find(',') != std::string_view::npos) return "; write a decimal point, and blanks between numbers";
  if (word.starts_with("**")) return "; the Fortran format that wrote it was too narrow";
  return "";
}

}  // namespace

std::optional<double> parse_real(std::string_view word) {
  word = without_plus(word);
  if (word.empty()) return std::nullopt;
  double value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error == std::errc{} && end == word.data() + word.size()) return value;
  return parse_unusual_real(word);
}

std::optional<Global> parse_whole(std::string_view word) {
  Global whole = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), whole);
  if (error == std::errc{} && end == word.data() + word.size()) return whole;
  const std::optional<double> real = parse_real(word);
  if (!real || !(std::abs(*real) < 0x1p53) || *real != std::floor(*real)) return std::nullopt;
  return static_cast<Global>(*real);
}

Global read_count(const LineReader& lines, std::string_view word, std::string_view what) {
  if (word.empty()) lines.fail(what, " is missing");
  const std::optional<Global> count = parse_whole(word);
  if (count && *count >= 0) return *count;
  const bool is_huge = word.find_first_not_of(digits) == std::string_view::npos;
  lines.fail(what, " ", excerpt(word), is_huge ? " is too large" : " is not a whole number from 0 up", hint_for(word));
}

Index read_index(const LineReader& lines, std::string_view word, Global last, std::string_view what) {
  const Global index = read_count(lines, word, what);
  if (index < 1 || index > last) {
    lines.fail(what, " ", index, " is outside 1 to ", last, index == 0 ? "; the format counts from 1, not from 0" : "");
  }
  return static_cast<Index>(index - 1);
}

double ValueReader::read(std::string_view word) {
  if (word.empty()) lines_.fail("the value is missing", lines_.lacks_line_end() ? "; the file is truncated" : "");
  const std::optional<double> value = parse_real(word);
  if (!value) lines_.fail("the value ", excerpt(word), " is not a number", hint_for(word));
  if (!std::isfinite(*value)) lines_.fail("the value ", excerpt(word), " is not finite in double precision");
  if (count_ == 0 || tail_ > 0) check_format(word);
  ++count_;
  return *value;
}

void ValueReader::check_format(std::string_view word) {
  const std::size_t tail = word.size() - std::min(word.find('.'), word.size());
  const bool is_machine_written = count_ >= 3 && tail_ >= 7;
  if (lines_.lacks_line_end() && is_machine_written && tail < tail_) {
    lines_.fail("the file seems truncated: its last value ", excerpt(word),
                " is shorter than all others and has no line end; if it is complete, add one");
  }
  tail_ = count_ == 0 || tail == tail_ ? tail : 0;
}

}  // namespace keel
