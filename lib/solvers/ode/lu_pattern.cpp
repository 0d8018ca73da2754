#include "solvers/ode/lu_pattern.hpp"

#include <bit>
#include <cmath>
#include <utility>

#include "algebra/graph/dissection.hpp"

namespace keel {
namespace {

constexpr Index no_step = -1;
constexpr Index most_rows_with_full_room = 128;
constexpr double pivot_threshold = 0.1;

}  // namespace

LuPattern::LuPattern(const Shape& shape)
    : row_of(shape.rows()),
      start(shape.rows() + 1),
      diagonal(shape.rows()),
      shape_(&shape),
      is_used_(shape.entries(), !shape.is_band() || shape.rows() <= most_tiny_rows),
      step_of_column_(shape.rows()),
      source_by_step_(shape.rows(), static_cast<Index>(shape.entries())),
      marks_(shape.rows() / 64 + 1),
      row_(shape.rows()) {
  const Index n = shape.rows();
  std::iota(row_of.begin(), row_of.end(), 0);
  column_of = row_of;
  if (n > most_rows_with_full_room) return;
  column.reserve(Global{n} * n);
  source.reserve(Global{n} * n);
  upper_.reserve(n, Global{n} * n / 2);
  touched_.reserve(n);
}

std::optional<LuPattern> LuPattern::of_sparse(const Shape& shape, double most_operations, double most_entries) {
  if (static_cast<double>(shape.entries()) > most_entries) return std::nullopt;
  Csr entries;
  entries.reserve(shape.rows(), static_cast<Global>(shape.entries()));
  for (Index i = 0; i < shape.rows(); ++i) {
    shape.for_row(i, [&](Index, Index j) { entries.add(j, 1); });
    entries.end_row();
  }
  Graph graph = graph_of(entries);
  Array<double> ones(graph.neighbour.size(), 1.0);
  const Csr symmetric(std::move(graph.start), std::move(graph.neighbour), std::move(ones));

  LuPattern pattern(shape);
  double operations = 0;  // of the separators alone, which fill completely
  const auto is_affordable = [&](std::span<const Index>, Index separator) {
    operations += std::pow(separator, 3) / 3;
    return operations <= most_operations;
  };
  if (shape.rows() <= small_piece) {
    order_by_minimum_fill(symmetric, pattern.row_of);
  } else {
    order_by_dissection(symmetric, pattern.row_of, is_affordable);
  }
  pattern.column_of = pattern.row_of;
  if (operations > most_operations || !pattern.analyse(most_operations, most_entries)) return std::nullopt;
  return pattern;
}

void LuPattern::mark(Index step) {
  marks_[step / 64] |= std::uint64_t{1} << step % 64;
  lowest_mark_ = std::min(lowest_mark_, step);
  highest_mark_ = std::max(highest_mark_, step);
}

// Empties the set in ascending order. A visit may mark later steps.
template <class Visit>
void LuPattern::take_marks(const Visit& visit) {
  for (Index word = lowest_mark_ / 64; word <= highest_mark_ / 64; ++word) {
    while (marks_[word] != 0) {
      const Index step = 64 * word + std::countr_zero(marks_[word]);
      marks_[word] &= marks_[word] - 1;
      visit(step);
    }
  }
  lowest_mark_ = shape_->rows();
  highest_mark_ = 0;
}

// A row of the factors has the entries of the matrix, and those of every row of U that is subtracted from it.
bool LuPattern::analyse(double most_operations, double most_entries) {
  const Index n = shape_->rows(), before = shape_->columns().before(), fill = static_cast<Index>(shape_->entries());
  for (Index k = 0; k < n; ++k) step_of_column_[column_of[k]] = k;
  start[n] = 0;  // the pattern is incomplete until the last row is done
  column.clear();
  source.clear();
  double operations = 0;
  for (Index k = 0; k < n; ++k) {
    const auto first = static_cast<Index>(shape_->row_start(row_of[k]));
    shape_->for_row(row_of[k], [&](Index place, Index j) {
      if (is_used_[first + place] == 0) return;
      mark(step_of_column_[j - before]);
      source_by_step_[step_of_column_[j - before]] = first + place;
    });
    mark(k);
    take_marks([&](Index step) {
      if (step == k) diagonal[k] = length(column);
      column.push_back(step);
      source.push_back(std::exchange(source_by_step_[step], fill));
      if (step >= k) return;
      for (Index e = diagonal[step] + 1; e < start[step + 1]; ++e) mark(column[e]);
      operations += start[step + 1] - diagonal[step];
    });
    start[k + 1] = checked_index(std::ssize(column), "entries of the factors");
    if (operations > most_operations || start[k + 1] > most_entries) return false;
  }
  return true;
}

bool LuPattern::cover(ConstVector a, ConstVector b) {
  int is_new = start.back() == 0;
  if (shape_->is_band() && shape_->rows() > most_tiny_rows) {
    std::uint8_t* __restrict is_used = is_used_.data();
#pragma omp simd reduction(| : is_new)
    for (std::size_t e = 0; e < shape_->entries(); ++e) {
      const int is_needed = static_cast<int>(a[e] != 0) | static_cast<int>(b[e] != 0);
      is_new |= is_needed & ~is_used[e];
      is_used[e] |= is_needed;
    }
  }
  return is_new != 0 && analyse();
}

bool LuPattern::forget_pivots() {
  if (!std::exchange(has_chosen_pivots_, false)) return false;
  column_of = row_of;
  return analyse();
}

bool LuPattern::choose_pivots(double shift, ConstVector a, ConstVector b, ConstVector column_sizes) {
  const Index n = shape_->rows(), before = shape_->columns().before();
  has_chosen_pivots_ = true;
  start[n] = 0;
  std::ranges::fill(step_of_column_, no_step);
  upper_.start.resize(1);
  upper_.column.clear();
  upper_.value.clear();
  const auto add = [&](Index j, double value) {
    if (value == 0) return;
    if (step_of_column_[j] != no_step) mark(step_of_column_[j]);
    if (step_of_column_[j] == no_step && row_[j] == 0) touched_.push_back(j);
    row_[j] += value;
  };
  const auto weight = [&](Index j) { return std::abs(row_[j]) * column_sizes[j]; };
  for (Index k = 0; k < n; ++k) {
    const Index i = row_of[k];
    const std::size_t first = shape_->row_start(i);
    touched_.clear();
    shape_->for_row(i, [&](Index place, Index j) { add(j - before, shift * b[first + place] - a[first + place]); });
    take_marks([&](Index step) {
      const double multiplier = std::exchange(row_[column_of[step]], 0);
      for (Index e = upper_.start[step]; e < upper_.start[step + 1]; ++e) {
        add(upper_.column[e], -multiplier * upper_.value[e]);
      }
    });
    Index pivot = i;
    for (const Index j : touched_) pivot = weight(j) > weight(pivot) ? j : pivot;
    if (weight(i) >= pivot_threshold * weight(pivot)) pivot = i;
    const double value = std::exchange(row_[pivot], 0);
    for (const Index j : touched_) {
      if (row_[j] != 0) upper_.add(j, std::exchange(row_[j], 0) / value);
    }
    upper_.end_row();
    if (value == 0 || !std::isfinite(value)) {
      forget_pivots();
      return false;
    }
    column_of[k] = pivot;
    step_of_column_[pivot] = k;
  }
  return analyse();
}

}  // namespace keel
