#include "algebra/io/read.hpp"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <memory>
#include <numeric>

#include "algebra/io/stored_matrix.hpp"
#include "base/core/options.hpp"

namespace keel {
namespace {

// More empty rows than this are taken for a wrong header, which would otherwise cost memory for nothing.
constexpr Global max_empty_rows = 1'000'000;

auto open_for_reading(const std::string& path) {
  const auto close = [](std::FILE* stream) { std::fclose(stream); };
  std::unique_ptr<std::FILE, decltype(close)> stream(std::fopen(path.c_str(), "rb"), close);
  if (!stream) throw Error(Status::bad_file, "cannot open ", path, ": ", std::strerror(errno));
  return stream;
}

// Either triangle may stand for the other, but an entry given in both might be meant once or twice.
void refuse_mirrored_pairs(const LineReader& lines, const StoredMatrix& a) {
  if (a.symmetry == StoredMatrix::Symmetry::general || a.line_below == 0 || a.line_above == 0) return;
  std::vector<std::pair<Index, Index>> above;
  for (const auto& [i, j, value] : a.entries) {
    if (i < j) above.emplace_back(j, i);
  }
  std::sort(above.begin(), above.end());
  for (const auto& [i, j, value] : a.entries) {
    if (!std::binary_search(above.begin(), above.end(), std::pair(i, j))) continue;
    throw lines.error_at(std::max(a.line_below, a.line_above),
                         join("the file is ambiguous: its header promises one triangle, but from here on it has two, "
                              "with both (",
                              i + 1, ", ", j + 1, ") and (", j + 1, ", ", i + 1,
                              "); if it lists the whole matrix, the header must say general (RUA in Harwell-Boeing)"));
  }
}

bool has_control_characters(std::string_view line) {
  return std::any_of(line.begin(), line.end(), [](char c) { return c >= 0 && c < ' ' && !is_blank(c) && c != '\x1b'; });
}

// Numbers without a header are read only where `vector_size` says how many to expect.
StoredMatrix read_text_format(InputFile& file, std::optional<Index> vector_size) {
  LineReader lines(file);
  if (!lines.advance()) throw Error(Status::bad_file, file.name(), " is empty");
  const std::string start = lower_case(without_leading_blanks(lines.line()).substr(0, 20));
  const bool is_matrix_market = start.starts_with('%') || start.starts_with("matrixmarket matrix");
  const auto has_type_in = [](std::string_view line) { return is_harwell_boeing_type(take_word(line)); };
  if (!is_matrix_market && !has_type_in(lines.peek(1)) && !has_type_in(lines.peek(2))) {
    if (has_control_characters(lines.line())) {
      throw Error(
          Status::bad_file, file.name(),
          " is a binary file of an unknown kind; Keel reads Matrix Market, Harwell-Boeing and PETSc's binary files");
    }
    bool has_numbers = start.starts_with('#');
    for (int ahead = 0; ahead <= most_title_lines; ++ahead) has_numbers |= starts_with_number(lines.peek(ahead));
    if (vector_size && has_numbers) return read_bare_vector(lines, *vector_size);
  }
  StoredMatrix a = is_matrix_market ? read_matrix_market(lines) : read_harwell_boeing(lines);
  refuse_mirrored_pairs(lines, a);
  if (a.is_pattern) a.notes.emplace_back("the file holds only a pattern; each entry is taken as 1");
  return a;
}

StoredMatrix read_any_format(std::FILE* stream, const std::string& name, std::optional<Index> vector_size = {}) {
  InputFile file(stream, name);
  StoredMatrix a = is_petsc_binary(file) ? read_petsc_binary(file) : read_text_format(file, vector_size);
  file.finish();
  return a;
}

Error size_error(const std::string& name, const StoredMatrix& a, const std::string& cause,
                 Status status = Status::bad_file) {
  return {status, name, a.size_line > 0 ? join(", line ", a.size_line) : "", ": ", cause};
}

template <class Visit>
void for_each_entry_and_mirror(const StoredMatrix& a, const Visit& visit) {
  const bool mirrors = a.symmetry != StoredMatrix::Symmetry::general;
  const double sign = a.symmetry == StoredMatrix::Symmetry::skew ? -1 : 1;
  for (const auto& [i, j, value] : a.entries) {
    visit(i, j, value);
    if (mirrors && i != j) visit(j, i, sign * value);
  }
}

bool rows_ascend(const Csr& a) {
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start[i] + 1; k < a.start[i + 1]; ++k) {
      if (a.column[k] <= a.column[k - 1]) return false;
    }
  }
  return true;
}

// A counting sort by row.
Csr compress(const StoredMatrix& stored, Index entries) {
  Csr a{Array<Index>(stored.rows + 2), Array<Index>(entries), Array<double>(entries)};
  for_each_entry_and_mirror(stored, [&](Index i, Index, double) { ++a.start[i + 2]; });
  std::partial_sum(a.start.begin(), a.start.end(), a.start.begin());
  for_each_entry_and_mirror(stored, [&](Index i, Index j, double value) {
    const Index place = a.start[i + 1]++;
    a.column[place] = j;
    a.value[place] = value;
  });
  a.start.pop_back();
  if (!rows_ascend(a)) sort_and_merge(a);
  return a;
}

void require_finite_sums(ConstVector values, const std::string& name) {
  if (std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); })) return;
  throw Error(Status::bad_file, name, " has duplicate entries whose sum is not finite in double precision");
}

}  // namespace

MatrixFile read_matrix(std::FILE* stream, const std::string& name) try {
  StoredMatrix a = read_any_format(stream, name);
  if (a.rows != a.columns) {
    throw size_error(name, a, join("the matrix is ", a.rows, " x ", a.columns, ", not square"));
  }
  Global entries = 0;
  for_each_entry_and_mirror(a, [&](Index, Index, double) { ++entries; });
  if (a.rows > entries + max_empty_rows) {
    throw size_error(name, a,
                     join("the header announces ", a.rows, " rows for only ", entries, " entries; the limit is ",
                          max_empty_rows, " empty rows"),
                     Status::too_large);
  }
  MatrixFile file{compress(a, checked_index(entries, "matrix entries")), std::move(a.format),
                  !a.right_hand_sides.empty(), std::move(a.notes)};
  if (const Global repeats = entries - file.matrix.entries(); repeats > 0) {
    require_finite_sums(file.matrix.value, name);
    file.notes.push_back(join("duplicate entries were added up: ", repeats));
  }
  return file;
} catch (const std::bad_alloc&) {
  throw Error(Status::out_of_memory, "out of memory while reading ", name);
}

VectorFile read_vector(std::FILE* stream, const std::string& name, Index size) try {
  StoredMatrix a = read_any_format(stream, name, size);
  const bool is_attached = !a.right_hand_sides.empty() && a.rows == size;
  if (!is_attached && (std::min(a.rows, a.columns) != 1 || std::max(a.rows, a.columns) != size)) {
    throw size_error(name, a,
                     join("the file holds ", a.rows, " x ", a.columns, " values, but ", size, " x 1 are needed"));
  }
  VectorFile file{is_attached ? std::move(a.right_hand_sides) : Array<double>(), std::move(a.notes)};
  if (std::ssize(file.values) > size) file.notes.emplace_back("of several right-hand sides, the first is taken");
  file.values.resize(size);
  if (!is_attached) {
    for (const auto& [i, j, value] : a.entries) file.values[i + j] += value;
    require_finite_sums(file.values, name);
  }
  return file;
} catch (const std::bad_alloc&) {
  throw Error(Status::out_of_memory, "out of memory while reading ", name);
}

MatrixFile read_matrix(const std::string& path) { return read_matrix(open_for_reading(path).get(), path); }

VectorFile read_vector(const std::string& path, Index size) {
  return read_vector(open_for_reading(path).get(), path, size);
}

}  // namespace keel
