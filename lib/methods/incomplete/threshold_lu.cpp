#include "methods/incomplete/threshold_lu.hpp"

#include <cmath>
#include <queue>

#include "base/core/vector.hpp"
#include "methods/registry/config.hpp"

namespace keel {
namespace {

double euclidean_norm(ConstVector x) {
  const double largest = largest_magnitude(x);
  if (largest == 0) return 0;
  double sum = 0;
  for (const double entry : x) sum += (entry / largest) * (entry / largest);
  return largest * std::sqrt(sum);
}

// A row is postponed to the next round if no more than this share of it is left. Rows that are merely small thus get
// their pivots before those that hold only rounding errors. In the last round such a row has no pivot.
constexpr double cancellation_by_round[] = {1e-8, 1e-11, 1e-13, 1e-15};

// Until the end the rows of U hold columns of A, because their places may still change.
class ThresholdElimination {
 public:
  ThresholdElimination(const Csr& a, const ThresholdRule& rule)
      : a_(a),
        rule_(rule),
        place_(a.rows()),
        seen_in_(a.rows(), -1),
        w_(a.rows()),
        round_of_(rule.postpones ? a.rows() : 0) {
    std::iota(place_.begin(), place_.end(), 0);
    f_.rows = f_.columns = place_;
    f_.lu.inverse_pivot.resize(a.rows());
    f_.lu.lower.reserve(a.rows(), a.entries());
    f_.lu.upper.reserve(a.rows(), a.entries());
  }

  Index steps() const { return length(f_.rows); }

  void take_step(Index i, const PivotRule& pivots) {
    const double norm = euclidean_norm(a_.row(f_.rows[i]).of<const double>(a_.value)), negligible = rule_.drop * norm;
    eliminate(i, negligible);
    // Rounding errors grow with what was subtracted, so that is the yardstick of a cancellation.
    double vanishing_pivot = 1e-16 * norm;
    if (rule_.postpones) {
      double terms = norm;
      for (const Index j : left_) terms += std::abs(w_[j]);
      const double cancelled = cancellation_by_round[round_of_[f_.rows[i]]] * terms;
      const bool is_last_round = round_of_[f_.rows[i]] + 1 == std::ssize(cancellation_by_round);
      if (!is_last_round && std::abs(w_[largest_on_right()]) <= cancelled) return postpone(i);
      vanishing_pivot = cancelled;
    }
    if (rule_.pivot > 0) exchange_columns(i);
    const double pivot = w_[f_.columns[i]];
    if (rule_.pivot == 0 || !std::isfinite(pivot)) {
      f_.lu.inverse_pivot[i] = pivots.invert(pivot, a_, f_.rows[i]);
    } else if (norm > 0) {
      f_.lu.inverse_pivot[i] = 1 / (std::abs(pivot) > vanishing_pivot ? pivot : norm);
    }

    keep_largest(left_, negligible);
    for (const Index j : left_) f_.lu.lower.add(place_[j], w_[j] * f_.lu.inverse_pivot[place_[j]]);
    std::erase(right_, f_.columns[i]);
    keep_largest(right_, negligible);
    for (const Index j : right_) f_.lu.upper.add(j, w_[j] * f_.lu.inverse_pivot[i]);
    f_.lu.lower.end_row();
    f_.lu.upper.end_row();
    if (f_.lu.entries() > rule_.most_entries) {
      throw Error(Status::too_large, "pivoting made the LU factors outgrow the limit of ", rule_.most_entries,
                  " entries that memory sets");
    }
  }

  PivotedFactors finish() {
    for (Index& j : f_.lu.upper.column) j = place_[j];
    sort_and_merge(f_.lu.lower);
    sort_and_merge(f_.lu.upper);
    return std::move(f_);
  }

 private:
  // The row and its column get a new step at the end.
  void postpone(Index i) {
    const Index row = f_.rows[i], column = f_.columns[i];
    ++round_of_[row];
    place_[column] = steps();
    f_.rows.push_back(row);
    f_.columns.push_back(column);
    f_.lu.inverse_pivot.push_back(0);
    f_.lu.lower.end_row();
    f_.lu.upper.end_row();
  }

  void admit(Index i, Index j) {
    seen_in_[j] = i;
    w_[j] = 0;
    if (place_[j] < i) {
      waiting_.push(place_[j]);
    } else {
      right_.push_back(j);
    }
  }

  // Leaves the row of step i in w_, with its columns in left_ and right_. Entries of L are not yet divided by their
  // pivots.
  void eliminate(Index i, double negligible) {
    left_.clear();
    right_.clear();
    admit(i, f_.columns[i]);
    for (Index k = a_.start[f_.rows[i]]; k < a_.start[f_.rows[i] + 1]; ++k) {
      const Index j = a_.column[k];
      if (j >= a_.rows()) continue;
      if (seen_in_[j] != i) admit(i, j);
      w_[j] = a_.value[k];
    }
    const Index *column = f_.lu.upper.column.data(), *seen_in = seen_in_.data();
    const double* value = f_.lu.upper.value.data();
    double* w = w_.data();
    while (!waiting_.empty()) {
      const Range row = f_.lu.upper.row(waiting_.top());
      const Index j = f_.columns[waiting_.top()];
      waiting_.pop();
      const double w_j = w[j];
      if (std::abs(w_j) <= negligible) continue;
      left_.push_back(j);
      for (Index k = row.begin; k < row.end; ++k) {
        if (seen_in[column[k]] != i) [[unlikely]]
          admit(i, column[k]);
        w[column[k]] -= w_j * value[k];
      }
    }
  }

  bool is_larger(Index p, Index q) const { return std::abs(w_[p]) > std::abs(w_[q]); }

  Index largest_on_right() const {
    return *std::min_element(right_.begin(), right_.end(), [&](Index p, Index q) { return is_larger(p, q); });
  }

  void exchange_columns(Index i) {
    const Index diagonal = f_.columns[i];
    const Index best = largest_on_right();
    if (std::abs(w_[diagonal]) >= rule_.pivot * std::abs(w_[best])) return;
    std::swap(f_.columns[i], f_.columns[place_[best]]);
    std::swap(place_[diagonal], place_[best]);
  }

  void keep_largest(std::vector<Index>& columns, double negligible) const {
    std::erase_if(columns, [&](Index j) { return !(std::abs(w_[j]) > negligible); });
    if (length(columns) <= rule_.fill) return;
    std::nth_element(columns.begin(), columns.begin() + rule_.fill, columns.end(),
                     [&](Index p, Index q) { return is_larger(p, q); });
    columns.resize(rule_.fill);
  }

  const Csr& a_;
  ThresholdRule rule_;
  PivotedFactors f_;
  Array<Index> place_, seen_in_;
  Array<double> w_;
  Array<std::uint8_t> round_of_;  // each row
  std::vector<Index> left_, right_;
  std::priority_queue<Index, std::vector<Index>, std::greater<>> waiting_;
};

class Ilut final : public Operator {
 public:
  Ilut(Matrix& a, const Config& config)
      : factors_(factor_with_threshold(
            a.entries()->local,
            {.drop = config.real("drop"), .fill = config.integer("fill"), .pivot = config.real("pivot")},
            {a, config.label()})),
        work_(config.real("pivot") > 0 ? a.rows() : 0) {}

  void apply(ConstVector b, Vector x) override {
    if (work_.empty()) return factors_.lu.solve(b, x);
    factors_.solve(b, x, work_);
  }

  Traits traits() const override { return {.symmetric = false, .setup_cost = 40}; }

 private:
  PivotedFactors factors_;
  Array<double> work_;
};

}  // namespace

void PivotedFactors::solve(ConstVector b, Vector x, Vector work) const {
  lu.solve(b, work);
  for (Index i = 0; i < lu.rows(); ++i) x[columns[i]] = work[i];
}

PivotedFactors factor_with_threshold(const Csr& a, const ThresholdRule& rule, const PivotRule& pivots) {
  ThresholdElimination elimination(a, rule);
  for (Index i = 0; i < elimination.steps(); ++i) elimination.take_step(i, pivots);
  return elimination.finish();
}

KEEL_METHOD(ilut) {
  return {
      .name = "ilut",
      .summary = "Incomplete LU of each rank's diagonal block that keeps the large entries, and may pivot.",
      .options =
          {Option::real("drop", "1e-3", 0, 1, "Entries below this fraction of their row's norm are dropped."),
           Option::integer("fill", "20", 0, 2e9, "The most entries that stay in a row of L, and of U."),
           Option::real(
               "pivot", "0", 0, 1,
               "Exchange columns when the pivot is below this fraction of the largest entry beside it; 0 never does.")},
      .build = construct<Ilut>};
}

}  // namespace keel
