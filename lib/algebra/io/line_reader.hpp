#pragma once

#include <vector>

#include "algebra/io/input_file.hpp"

namespace keel {

// The lines of a text file or pipe, in UTF-8, UTF-16 or UTF-32 and with any system's line ends.
// It holds one buffer's worth at a time.
class LineReader {
 public:
  static constexpr std::size_t max_line = 1 << 20;

  explicit LineReader(InputFile& file) : file_(file) {}

  // Moves to the next line that is not blank; false at the end of the file.
  bool advance();
  // Valid until the next advance().
  std::string_view line() const { return line_; }
  Global number() const { return number_; }
  bool lacks_line_end() const { return lacks_line_end_; }
  // The line that many advances ahead, or as much of it as the buffer holds. It serves to tell formats apart.
  std::string_view peek(int advances) const;

  // Refuses a header that announces more numbers than the file has room for, at `width` characters each.
  // Returns how many it is safe to reserve memory for, which is none if the size of the file is unknown.
  Global require_room(Global count, Global width, std::string_view what) const;

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... cause) const {
    throw error_at(number_, join(cause...));
  }
  Error error_at(Global line, std::string_view cause, Status status = Status::bad_file) const;

 private:
  void fill();
  std::size_t detect_encoding(std::string_view start);
  std::size_t narrow(const char* from, std::size_t bytes, char* to) const;
  std::size_t unify_line_ends(char* text, std::size_t size);

  InputFile& file_;
  std::vector<char> buffer_;
  std::size_t begin_ = 0, end_ = 0;  // what is unread of the buffer
  int unit_bytes_ = 0;               // of the encoding; 0 until it is known
  bool big_endian_ = false;
  bool after_return_ = false, exhausted_ = false, lacks_line_end_ = false;
  std::string_view line_;
  Global number_ = 0;
};

// Spaces, tabs, form feeds, and the end-of-file mark of DOS.
inline bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == '\x1a'; }

inline std::string_view without_leading_blanks(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  return text;
}

// Takes the next word off the text; it is empty if none is left.
inline std::string_view take_word(std::string_view& text) {
  text = without_leading_blanks(text);
  std::size_t size = 0;
  while (size < text.size() && !is_blank(text[size])) ++size;
  const std::string_view word = text.substr(0, size);
  text.remove_prefix(size);
  return word;
}

// A piece of a file for a message: in quotes, shortened, and with bytes other than printable ASCII spelt out.
std::string excerpt(std::string_view text);

}  // namespace keel
