#pragma once

#include "algebra/io/line_reader.hpp"

// Numbers as C and Fortran programs write them, whatever the locale. A word is read whole or refused.
namespace keel {

// Also takes 1.5D-02, 1.5Q-02, 0.1-099 and a leading plus. What overflows is returned as infinity.
std::optional<double> parse_real(std::string_view word);

// Also takes 3.0 and 3e+00, from programs that write all columns alike.
std::optional<Global> parse_whole(std::string_view word);

// These two fail at the current line. `what` names the number: "the row index".
Global read_count(const LineReader& lines, std::string_view word, std::string_view what);
// The index is from 1 to `last` in the file, and is returned from 0.
Index read_index(const LineReader& lines, std::string_view word, Global last, std::string_view what);

// Reads the finite values of one file.
//
// A file that was cut within its last number still looks complete, but for its line end. If all other values
// have one fixed format, a shorter last one gives that away.
class ValueReader {
 public:
  explicit ValueReader(const LineReader& lines) : lines_(lines) {}

  double read(std::string_view word);

 private:
  void check_format(std::string_view word);

  const LineReader& lines_;
  Global count_ = 0;
  std::size_t tail_ = 0;  // the length that all values so far had from their decimal point on, or 0
};

}  // namespace keel
