#include "drivers/keel/text.hpp"

#include <algorithm>
#include <bit>
#include <cstdarg>
#include <cstdio>

#include "algebra/io/line_reader.hpp"

namespace command {
namespace {

constexpr std::string_view replacement = "\xef\xbf\xbd";

struct Character {
  char32_t code;
  std::string_view bytes;

  bool is_control() const { return code < 0x20 || (code >= 0x7f && code < 0xa0); }
};

Character take_character(std::string_view& text) {
  constexpr char32_t least_of_size[] = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(text.front());
  const std::size_t ones = std::countl_one(lead), size = std::max<std::size_t>(ones, 1);
  bool valid = ones != 1 && size <= 4 && size <= text.size();
  char32_t code = lead & (0x7f >> ones);
  for (std::size_t k = 1; valid && k < size; ++k) {
    valid = (text[k] & 0xc0) == 0x80;
    code = code << 6 | (text[k] & 0x3f);
  }
  const bool is_forbidden = code > 0x10ffff || (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff;
  valid = valid && code >= least_of_size[size] && !is_forbidden;
  const Character taken = valid ? Character{code, text.substr(0, size)} : Character{0xfffd, replacement};
  text.remove_prefix(valid ? size : 1);
  return taken;
}

template <class Spell>
std::string respelt(std::string_view text, const Spell& spell) {
  std::string result;
  while (!text.empty()) result += spell(take_character(text));
  return result;
}

}  // namespace

std::string json_string(std::string_view text) {
  const std::string inner = respelt(text, [](const Character& c) {
    if (c.is_control()) return formatted("\\u%04x", static_cast<unsigned>(c.code));
    return keel::join(c.code == '"' || c.code == '\\' ? "\\" : "", c.bytes);
  });
  return keel::join('"', inner, '"');
}

std::string xml_text(std::string_view text) {
  return respelt(text, [](const Character& c) {
    const bool is_markup = c.bytes.find_first_of("<>&\"'") != std::string_view::npos;
    return is_markup ? formatted("&#%u;", static_cast<unsigned>(c.code))
                     : std::string(c.is_control() ? replacement : c.bytes);
  });
}

std::string terminal_text(std::string_view text) {
  return respelt(text, [](const Character& c) { return c.is_control() ? replacement : c.bytes; });
}

std::string formatted(const char* format, ...) {
  std::va_list values, again;
  va_start(values, format);
  va_copy(again, values);
  std::string text(std::vsnprintf(nullptr, 0, format, values), '\0');
  std::vsnprintf(text.data(), text.size() + 1, format, again);
  va_end(again);
  va_end(values);
  return text;
}

std::string duration(double seconds) {
  if (seconds >= 99.95) return formatted("%.0f s", seconds);
  return seconds < 0.09995 ? formatted("%#.3g ms", 1e3 * seconds) : formatted("%#.3g s", seconds);
}

std::string wrapped(std::string_view text, std::size_t indent) {
  constexpr std::size_t width = 100;
  std::string lines, line;
  for (std::string_view word = keel::take_word(text); !word.empty(); word = keel::take_word(text)) {
    if (!line.empty() && line.size() + 1 + word.size() > width) {
      lines += line + "\n";
      line.clear();
    }
    line += keel::join(line.empty() ? std::string(indent, ' ') : " ", word);
  }
  return lines + line + "\n";
}

}  // namespace command
