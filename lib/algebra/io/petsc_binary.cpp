// What PETSc's binary viewer writes: objects one after another, each beginning with the number of its class.
// Numbers are big-endian. A build's integers have 32 or 64 bits, which the first of them shows. Nothing says whether
// its scalars are real doubles, but with any others an object does not end where the next class or the file's end is
// due.
#include <bit>
#include <cmath>

#include "algebra/io/stored_matrix.hpp"

namespace keel {
namespace {

constexpr Global vector_class = 1211214, matrix_class = 1211216;
constexpr Global first_class = 1211211, last_class = 1211230;
constexpr Global dense_mark = -1;  // in place of the number of entries

std::uint64_t big_endian(std::string_view bytes) {
  std::uint64_t value = 0;
  for (const char byte : bytes) value = value << 8 | static_cast<std::uint8_t>(byte);
  return value;
}

// 0 if the file is not PETSc's.
std::size_t integer_bytes_of(std::string_view start) {
  for (const std::size_t bytes : {4, 8}) {
    const auto first = static_cast<Global>(big_endian(start.substr(0, bytes)));
    if (start.size() >= bytes && first >= first_class && first <= last_class) return bytes;
  }
  return 0;
}

class PetscReader {
 public:
  explicit PetscReader(InputFile& file) : file_(file), integer_bytes_(integer_bytes_of(file.start())) {}

  // The first matrix with the first vector as its right-hand side, or else that vector.
  StoredMatrix read() {
    std::optional<Array<double>> vector;
    while (!at_end()) {
      const Global kind = take_integer();
      if (kind < first_class || kind > last_class) fail("is damaged, or ", other_scalars);
      if (kind == matrix_class && a_.rows == 0) {
        read_matrix();
      } else if (kind == vector_class && !vector) {
        vector = read_vector();
      } else {
        a_.notes.emplace_back("the file holds further objects, which are not read");
        break;
      }
    }
    if (!all_finite_) fail("has a value that is not finite");
    if (a_.rows == 0 && !vector) fail("begins with neither a matrix nor a vector");
    if (a_.rows == 0) a_.rows = length(*vector), a_.columns = 1;
    if (vector && length(*vector) == a_.rows) a_.right_hand_sides = std::move(*vector);
    a_.format = "PETSc binary";
    return std::move(a_);
  }

 private:
  static constexpr const char* other_scalars =
      "comes from a build whose numbers are complex or not in double precision";

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... fault) const {
    throw Error(Status::bad_file, file_.name(), " is a PETSc file that ", fault...);
  }

  void refill() {
    constexpr std::size_t batch = 1 << 16;
    const std::size_t left = unread_.size();
    buffer_.erase(0, buffer_.size() - left);
    buffer_.resize(left + batch);
    buffer_.resize(left + file_.read(std::span(buffer_).subspan(left)));
    unread_ = buffer_;
  }

  bool at_end() {
    if (unread_.empty()) refill();
    return unread_.empty();
  }

  std::uint64_t take(std::size_t bytes) {
    if (unread_.size() < bytes) refill();
    if (unread_.size() < bytes) fail("is truncated, or ", other_scalars);
    const std::uint64_t value = big_endian(unread_.substr(0, bytes));
    unread_.remove_prefix(bytes);
    return value;
  }

  Global take_integer() {
    return integer_bytes_ == 4 ? static_cast<std::int32_t>(take(4)) : static_cast<Global>(take(8));
  }

  double take_value() {
    const auto value = std::bit_cast<double>(take(sizeof(double)));
    all_finite_ = all_finite_ && std::isfinite(value);
    return all_finite_ ? value : 0;
  }

  // Memory is taken only as the numbers arrive, so a wrong count costs nothing.
  Index checked_count(Global count, Global least, std::string_view what) const {
    if (count < least) fail("announces ", count, " ", what);
    if (count > most_in_file) {
      throw Error(Status::too_large, file_.name(), ": ", count, " ", what, " are more than the limit of ",
                  most_in_file);
    }
    return static_cast<Index>(count);
  }

  Array<double> read_vector() {
    Array<double> values;
    for (Index left = checked_count(take_integer(), 1, "values"); left > 0; --left) values.push_back(take_value());
    return values;
  }

  void read_matrix() {
    a_.rows = checked_count(take_integer(), 1, "rows");
    a_.columns = checked_count(take_integer(), 1, "columns");
    const Global entries = take_integer();
    entries == dense_mark ? read_dense_rows() : read_sparse_rows(checked_count(entries, 0, "entries"));
  }

  void read_dense_rows() {
    checked_count(Global{a_.rows} * a_.columns, 1, "entries");
    for (Index i = 0; i < a_.rows; ++i) {
      for (Index j = 0; j < a_.columns; ++j) {
        if (const double value = take_value(); value != 0) a_.entries.push_back({i, j, value});
      }
    }
  }

  // The lengths of all rows come first, then all columns, then all values.
  void read_sparse_rows(Index entries) {
    Array<Index> lengths;
    Global total = 0;
    for (Index i = 0; i < a_.rows; ++i)
      total += lengths.emplace_back(checked_count(take_integer(), 0, "entries in a row"));
    if (total != entries) fail("announces ", entries, " entries, but has ", total, " in its rows");
    for (Index i = 0; i < a_.rows; ++i) {
      for (Index k = 0; k < lengths[i]; ++k) {
        const Global j = take_integer();
        if (j < 0 || j >= a_.columns) fail("has the column ", j, " in row ", i, ", outside 0 to ", a_.columns - 1);
        a_.entries.push_back({i, static_cast<Index>(j), 0});
      }
    }
    for (StoredMatrix::Entry& entry : a_.entries) entry.value = take_value();
  }

  InputFile& file_;
  std::size_t integer_bytes_;
  std::string buffer_;
  std::string_view unread_;
  bool all_finite_ = true;
  StoredMatrix a_;
};

}  // namespace

bool is_petsc_binary(const InputFile& file) { return integer_bytes_of(file.start()) != 0; }

StoredMatrix read_petsc_binary(InputFile& file) { return PetscReader(file).read(); }

}  // namespace keel
