#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "algebra/io/numbers.hpp"
#include "algebra/io/read.hpp"
#include "tests/fuzz/require.hpp"

namespace fuzz {

using namespace keel;

// The reader knows the size of a file, but not that of a pipe.
enum class Source { file, pipe };

inline bool is_printable(char c) { return c >= ' ' && c < 127; }

// What `read` makes of the text, or nothing if it is refused.
template <class Read>
auto attempt(std::string text, Source source, const Read& read) -> std::optional<decltype(read(nullptr))> {
  const auto close = [](std::FILE* stream) { std::fclose(stream); };
  const std::unique_ptr<std::FILE, decltype(close)> stream(
      source == Source::file ? fdopen(memfd_create("input", 0), "w+") : fmemopen(text.data(), text.size(), "r"), close);
  require(stream != nullptr, "the input can be opened");
  if (source == Source::file) {
    std::fwrite(text.data(), 1, text.size(), stream.get());
    std::rewind(stream.get());
  }
  try {
    return read(stream.get());
  } catch (const Error& error) {
    const std::string_view message = error.what();
    require(error.status() == Status::bad_file || error.status() == Status::too_large, "a refusal's status", message);
    require(message.starts_with("input"), "a refusal names the file", message);
    require(std::all_of(message.begin(), message.end(), is_printable), "a refusal is one line of text", message);
    return std::nullopt;
  }
}

inline std::optional<MatrixFile> matrix_in(const std::string& text, Source source = Source::pipe) {
  return attempt(text, source, [](std::FILE* stream) { return read_matrix(stream, "input"); });
}

inline bool all_finite(const Array<double>& values) {
  return std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); });
}

inline bool holds_vector(const std::string& text, Index size) {
  const auto b = attempt(text, Source::pipe, [&](std::FILE* stream) { return read_vector(stream, "input", size); });
  require(!b || (length(b->values) == size && all_finite(b->values)), "a vector is finite and of the size asked for");
  return b.has_value();
}

inline void check_form(const Csr& a) {
  require(a.start[0] == 0 && a.entries() == length(a.column) && a.entries() == length(a.value), "the counts agree");
  require(all_finite(a.value), "values are finite");
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      require(a.column[k] > (k > a.start[i] ? a.column[k - 1] : -1) && a.column[k] < a.rows(), "columns ascend");
    }
  }
}

inline bool is_same(const std::optional<MatrixFile>& file, const Csr& a) {
  return file && file->matrix.start == a.start && file->matrix.column == a.column && file->matrix.value == a.value;
}

inline std::string as_matrix_market(const Csr& a) {
  std::string text = join("%%MatrixMarket matrix coordinate real general\n", a.rows(), " ", a.rows(), " ", a.entries());
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      char line[64];
      std::snprintf(line, sizeof line, "\n%d %d %.17g", i + 1, a.column[k] + 1, a.value[k]);
      text += line;
    }
  }
  return text + "\n";
}

// ASCII text as another system would save it. `choice` picks the encoding and the line ends, and now and then an
// indent that puts the end of the reader's first buffer within the text.
inline std::string saved_otherwise(const std::string& text, std::size_t choice) {
  const auto pick = [&](std::size_t count) { return std::exchange(choice, choice / count) % count; };
  const std::size_t unit = std::size_t{1} << pick(3);
  const bool big_endian = pick(2) == 1;
  std::string saved;
  const auto put = [&](unsigned code) {
    for (std::size_t k = 0; k < unit; ++k) saved += static_cast<char>(code >> 8 * (big_endian ? unit - 1 - k : k));
  };
  if (pick(2) == 1) unit == 1 ? void(saved = "\xef\xbb\xbf") : put(0xfeff);
  const std::size_t indent = pick(16) == 0 ? (1 << 16) / unit - pick(text.size()) : 0;
  for (std::size_t k = 0; k < indent; ++k) put(' ');
  const char* const line_ends[] = {"\n", "\r\n", "\r"};
  const std::string_view line_end = line_ends[pick(3)];
  for (const char& c : text) {
    for (const char part : c == '\n' ? line_end : std::string_view(&c, 1)) put(part);
  }
  return saved;
}

// Where C reads a whole decimal word as a finite number, Keel must read the same one.
inline void check_numbers(std::string text) {
  std::replace(text.begin(), text.end(), '\n', ' ');
  std::string_view rest = text;
  for (std::string word; !(word = take_word(rest)).empty();) {
    if (word.find_first_not_of("0123456789+-.eEdD") != std::string::npos) continue;
    const std::optional<double> value = parse_real(word);
    std::replace_if(
        word.begin(), word.end(), [](char c) { return c == 'd' || c == 'D'; }, 'e');
    char* end = nullptr;
    const double expected = std::strtod(word.c_str(), &end);
    if (*end != 0) continue;
    require(value && (std::isfinite(expected) ? *value == expected : std::isinf(*value)), "numbers are C's", word);
  }
}

// Any bytes are either refused in a clear message, or give a well-formed matrix, the same however they arrive.
inline void read_any_bytes(const std::string& text) {
  if (text.empty()) return;
  check_numbers(text);
  holds_vector(text, 2);
  const std::optional<MatrixFile> file = matrix_in(text, Source::file), piped = matrix_in(text);
  require(file ? is_same(piped, file->matrix) : !piped, "a pipe reads like a file");
  if (!file || file->matrix.rows() > 1000) return;
  const Csr& a = file->matrix;
  check_form(a);
  require(holds_vector(text, a.rows()) || !file->has_right_hand_side, "an announced right-hand side can be read");
  require(is_same(matrix_in(as_matrix_market(a)), a), "a matrix reads back to the same bits");
  if (std::all_of(text.begin(), text.end(), [](char c) { return is_printable(c) || c == '\n' || c == '\t'; })) {
    const std::string saved = saved_otherwise(text, std::hash<std::string>()(text));
    require(is_same(matrix_in(saved, Source::file), a), "the encoding and the line ends make no difference");
  }
}

}  // namespace fuzz
