#include <algorithm>

#include "drivers/keel/system.hpp"

namespace command {
namespace {

using namespace keel;

// Stored zeros count as entries, but not for bandwidth, pattern or magnitudes.
struct Facts {
  explicit Facts(const Csr& a);

  std::string_view symmetry() const {
    return asymmetry == 0 ? "symmetric" : is_skew ? "skew-symmetric" : "nonsymmetric";
  }

  Index rows, entries;
  Index stored_zeros = 0, longest_row = 0, empty_rows = 0, empty_columns = 0;
  Index lower_bandwidth = 0, upper_bandwidth = 0;
  Index positive_diagonal = 0, negative_diagonal = 0, zero_diagonal = 0;
  Index dominant_rows = 0, strictly_dominant_rows = 0;
  double smallest = INFINITY, largest = 0;
  double asymmetry = 0;  // the largest |a_ij - a_ji| over the largest |a_ij|
  bool is_skew = true, has_symmetric_pattern = true;

 private:
  void study_row(const Csr& a, Index i);
  void compare_with_mirror(const Csr& a, Index i, Index j, double value);
};

Facts::Facts(const Csr& a) : rows(a.rows()), entries(a.entries()) {
  for (Index i = 0; i < rows; ++i) study_row(a, i);
  std::vector<bool> is_used(rows);
  for (Index k = 0; k < entries; ++k) is_used[a.column[k]] = is_used[a.column[k]] || a.value[k] != 0;
  empty_columns = std::count(is_used.begin(), is_used.end(), false);
  if (largest > 0) asymmetry /= largest;
  smallest = std::min(smallest, largest);
}

void Facts::study_row(const Csr& a, Index i) {
  double diagonal = 0, others = 0;
  for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
    const Index j = a.column[k];
    const double size = std::abs(a.value[k]);
    stored_zeros += size == 0;
    if (size == 0) continue;
    smallest = std::min(smallest, size);
    largest = std::max(largest, size);
    lower_bandwidth = std::max(lower_bandwidth, i - j);
    upper_bandwidth = std::max(upper_bandwidth, j - i);
    diagonal += j == i ? a.value[k] : 0;
    others += j == i ? 0 : size;
    compare_with_mirror(a, i, j, a.value[k]);
  }
  longest_row = std::max(longest_row, a.row(i).size());
  empty_rows += diagonal == 0 && others == 0;
  ++(diagonal > 0 ? positive_diagonal : diagonal < 0 ? negative_diagonal : zero_diagonal);
  constexpr double rounding = 1e-12;
  dominant_rows += diagonal != 0 && std::abs(diagonal) >= others * (1 - rounding);
  strictly_dominant_rows += std::abs(diagonal) > others * (1 + rounding);
}

void Facts::compare_with_mirror(const Csr& a, Index i, Index j, double value) {
  const auto end = a.column.begin() + a.start[j + 1];
  const auto found = std::lower_bound(a.column.begin() + a.start[j], end, i);
  const double mirror = found != end && *found == i ? a.value[found - a.column.begin()] : 0;
  asymmetry = std::max(asymmetry, std::abs(value - mirror));
  is_skew &= mirror == -value;
  has_symmetric_pattern &= mirror != 0;
}

void add_facts(Json& json, const Facts& f) {
  json.add("rows", f.rows).add("entries", f.entries).add("stored_zeros", f.stored_zeros);
  json.add("longest_row", f.longest_row).add("empty_rows", f.empty_rows).add("empty_columns", f.empty_columns);
  json.add("symmetry", f.symmetry()).add("asymmetry", f.asymmetry).add("symmetric_pattern", f.has_symmetric_pattern);
  json.add("lower_bandwidth", f.lower_bandwidth).add("upper_bandwidth", f.upper_bandwidth);
  json.add("positive_diagonal", f.positive_diagonal).add("negative_diagonal", f.negative_diagonal);
  json.add("zero_diagonal", f.zero_diagonal).add("dominant_rows", f.dominant_rows);
  json.add("strictly_dominant_rows", f.strictly_dominant_rows).add("smallest", f.smallest).add("largest", f.largest);
}

void print_facts(Console& console, const Facts& f) {
  console.print_field("size", join(f.rows, " x ", f.rows));
  console.print_field("entries", formatted("%d; %.1f in a row on average, %d at most; %d stored zeros", f.entries,
                                           1.0 * f.entries / f.rows, f.longest_row, f.stored_zeros));
  console.print_field("magnitudes", formatted("%.3g to %.3g", f.smallest, f.largest));
  const std::string extent = formatted(", by up to %.2g times the largest entry; the pattern is %ssymmetric",
                                       f.asymmetry, f.has_symmetric_pattern ? "" : "non");
  console.print_field("symmetry", join(f.symmetry(), f.asymmetry == 0 || f.is_skew ? "" : extent));
  console.print_field("bandwidth", join(f.lower_bandwidth, " below the diagonal, ", f.upper_bandwidth, " above"));
  console.print_field("diagonal", join(f.positive_diagonal, " positive, ", f.negative_diagonal, " negative, ",
                                       f.zero_diagonal, " zero"));
  console.print_field("dominance", join(f.dominant_rows, " of ", f.rows, " rows are diagonally dominant, ",
                                        f.strictly_dominant_rows, " strictly"));
  if (f.empty_rows + f.empty_columns > 0) {
    console.print_field("singular", join("empty rows: ", f.empty_rows, ", empty columns: ", f.empty_columns));
  }
}

}  // namespace

Exit info(const Context& context) {
  context.arguments.refuse_options();
  const MatrixFile file = read_matrix_operand(context);
  context.comm->together([&] {
    if (context.comm->rank() != 0) return;
    context.console.begin_phase("studying the matrix");
    const Facts facts(file.matrix);
    if (context.console.wants_json()) {
      Json json;
      add_facts(json.add("matrix", context.arguments.matrix_path()).add("format", file.format), facts);
      return context.console.print(json);
    }
    context.console.print_field("matrix", context.arguments.matrix_path());
    context.console.print_field("format", file.format + (file.has_right_hand_side ? ", with a right-hand side" : ""));
    print_facts(context.console, facts);
  });
  return Exit::done;
}

}  // namespace command
