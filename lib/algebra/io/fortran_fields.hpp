#pragma once

#include "algebra/io/numbers.hpp"

namespace keel {

// A Fortran format with one repeated edit descriptor: (16I5), (1P,3D24.15), (4(1X,ES19.11E3)).
struct FortranFormat {
  std::string text;
  int per_line = 1, width = 0, decimals = 0;
  bool is_scaled = false;  // by a P descriptor

  // Takes the next format in parentheses off the rest of the current line. `what` names the numbers it is for.
  static FortranFormat take(const LineReader& lines, std::string_view& rest, std::string_view what);
};

// A run of numbers that starts on a new line. They are cut at the format's columns, so they may touch; but a line
// that holds just the right number of separate words is taken by its words, since many writers miss the columns.
class FortranFields {
 public:
  FortranFields(LineReader& lines, FortranFormat format, Global count, std::string_view what);

  std::string_view next_word();
  double next_value();

 private:
  void split_line();
  bool split_at_blanks(std::size_t count);
  void split_at_columns(std::size_t count);

  LineReader& lines_;
  ValueReader values_;
  FortranFormat format_;
  Global count_, taken_ = 0;
  std::string_view what_;
  std::string line_;
  std::vector<std::string_view> words_;  // within line_
  std::size_t next_ = 0;
};

}  // namespace keel
