#include "algebra/io/line_reader.hpp"

#include <algorithm>
#include <cstring>

namespace keel {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t chunk_bytes = 1 << 16;  // a multiple of every encoding's unit

// Turns the no-break spaces of text that was pasted from a web page into plain ones. Returns the new size.
std::size_t unify_spaces(char* text, std::size_t size) {
  constexpr std::string_view no_break = "\xc2\xa0";
  const std::string_view old(text, size);
  std::size_t kept = std::min(old.find(no_break), size);
  for (std::size_t k = kept; k < size; ++k) {
    const bool is_space = old.substr(k).starts_with(no_break);
    text[kept++] = is_space ? ' ' : text[k];
    k += is_space ? 1 : 0;
  }
  return kept;
}

}  // namespace

bool LineReader::advance() {
  while (begin_ < end_ || !exhausted_) {
    const std::string_view unread(buffer_.data() + begin_, end_ - begin_);
    const std::size_t size = std::min(unread.find('\n'), unread.size());
    if (size > max_line) {
      throw error_at(number_ + 1, join("the line is longer than the limit of ", max_line, " characters"));
    }
    lacks_line_end_ = size == unread.size();
    if (lacks_line_end_ && !exhausted_) {
      fill();
      continue;
    }
    line_ = unread.substr(0, size);
    begin_ = std::min(begin_ + size + 1, end_);
    ++number_;
    if (!without_leading_blanks(line_).empty()) return true;
  }
  line_ = {};
  return false;
}

std::string_view LineReader::peek(int advances) const {
  std::string_view unread(buffer_.data() + begin_, end_ - begin_), line = line_;
  while (advances > 0) {
    if (unread.empty()) return {};
    line = unread.substr(0, unread.find('\n'));
    unread.remove_prefix(std::min(line.size() + 1, unread.size()));
    advances -= without_leading_blanks(line).empty() ? 0 : 1;
  }
  return line;
}

void LineReader::fill() {
  if (begin_ > 0) std::copy(buffer_.begin() + begin_, buffer_.begin() + end_, buffer_.begin());
  end_ -= begin_;
  begin_ = 0;
  buffer_.resize(std::max(buffer_.size(), end_ + chunk_bytes));
  char* fresh = buffer_.data() + end_;
  const std::size_t bytes = file_.read({fresh, chunk_bytes});
  exhausted_ = bytes < chunk_bytes;
  const std::size_t mark = unit_bytes_ == 0 ? detect_encoding({fresh, bytes}) : 0;
  const std::size_t size = unit_bytes_ == 1 && mark == 0 ? bytes : narrow(fresh + mark, bytes - mark, fresh);
  end_ += unify_line_ends(fresh, size);
  end_ = unify_spaces(buffer_.data(), end_);
}

// Returns the length of the byte-order mark. Without one, the zero bytes of the first characters tell the encoding.
std::size_t LineReader::detect_encoding(std::string_view start) {
  struct Encoding {
    std::string_view mark, zeros;
    int unit_bytes;
    bool big_endian;
  };
  constexpr Encoding wide[] = {{"\xff\xfe\0\0"sv, "x000", 4, false},
                               {"\0\0\xfe\xff"sv, "000x", 4, true},
                               {"\xff\xfe", "x0x0", 2, false},
                               {"\xfe\xff", "0x0x", 2, true}};
  std::string zeros;
  for (const char c : start.substr(0, 4)) zeros += c == 0 ? '0' : 'x';
  for (const Encoding& encoding : wide) {
    if (!start.starts_with(encoding.mark) && zeros != encoding.zeros) continue;
    unit_bytes_ = encoding.unit_bytes;
    big_endian_ = encoding.big_endian;
    return start.starts_with(encoding.mark) ? encoding.mark.size() : 0;
  }
  unit_bytes_ = 1;
  std::size_t mark = 0;
  while (start.substr(mark).starts_with("\xef\xbb\xbf")) mark += 3;
  return mark;
}

// One byte for each code unit. Only comments may hold anything but ASCII, so the rest becomes a question mark.
std::size_t LineReader::narrow(const char* from, std::size_t bytes, char* to) const {
  if (bytes % unit_bytes_ != 0)
    throw Error(Status::bad_file, file_.name(), " is truncated: it ends within a character");
  const std::size_t size = bytes / unit_bytes_;
  for (std::size_t k = 0; k < size; ++k, from += unit_bytes_) {
    std::uint32_t code = 0;
    for (int byte = 0; byte < unit_bytes_; ++byte) {
      code = code << 8 | static_cast<unsigned char>(from[big_endian_ ? byte : unit_bytes_ - 1 - byte]);
    }
    to[k] = code < 128 || unit_bytes_ == 1 ? static_cast<char>(code) : code == 0xa0 ? ' ' : '?';
  }
  return size;
}

// Turns CR LF and a lone CR into LF.
std::size_t LineReader::unify_line_ends(char* text, std::size_t size) {
  if (!after_return_ && std::memchr(text, '\r', size) == nullptr) return size;
  std::size_t kept = 0;
  bool after_return = after_return_;
  for (const char c : std::string_view(text, size)) {
    if (c != '\n' || !after_return) text[kept++] = c == '\r' ? '\n' : c;
    after_return = c == '\r';
  }
  after_return_ = after_return;
  return kept;
}

Global LineReader::require_room(Global count, Global width, std::string_view what) const {
  if (!file_.size()) return 0;
  if (count > *file_.size() / unit_bytes_ / width) {
    fail("the header announces ", count, " ", what, ", more than a file of ", *file_.size(),
         " bytes can hold; the file is truncated or the header is wrong");
  }
  return count;
}

Error LineReader::error_at(Global line, std::string_view cause, Status status) const {
  return {status, file_.name(), ", line ", line, ": ", cause};
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t most = 60;
  constexpr char hex[] = "0123456789abcdef";
  std::string shown = "\"";
  for (const unsigned char c : text.substr(0, most)) {
    shown += c >= ' ' && c < 127 ? std::string(1, static_cast<char>(c)) : join("\\x", hex[c >> 4], hex[c & 15]);
  }
  return shown + (text.size() > most ? "...\"" : "\"");
}

}  // namespace keel
