#include "algebra/graph/product_matching.hpp"

#include <cmath>
#include <queue>

namespace keel {
namespace {

// The assignment problem for the costs -log |a_ij|, by shortest augmenting paths. The prices keep every
// cost - row price - column price at or above 0, and at 0 on matched entries.
class Assignment {
 public:
  static constexpr Index none = -1;

  explicit Assignment(const Csr& a)
      : a_(a),
        cost_(a.entries()),
        row_price_(a.rows()),
        column_price_(a.rows(), INFINITY),
        distance_(a.rows(), INFINITY),
        row_of_(a.rows(), none),
        column_of_(a.rows(), none),
        reached_from_(a.rows()),
        closed_(a.rows()) {
    set_first_prices();
    for (const bool diagonal_only : {true, false}) match_tight_entries(diagonal_only);
    for (Index i = 0; i < a.rows(); ++i) {
      if (column_of_[i] == none) augment_from(i);
    }
  }

  ProductMatching result() const {
    const Index n = a_.rows();
    ProductMatching matching{row_of_, 0, {Array<double>(n, 1.0), Array<double>(n, 1.0)}};
    for (Index i = 0, j = 0; i < n; ++i) {
      if (column_of_[i] != none) continue;
      while (matching.row_of[j] != none) ++j;
      matching.row_of[j] = i;
      ++matching.unmatched;
    }
    const auto in_range = [](double price) { return std::abs(price) < 200; };
    if (matching.unmatched > 0 || !std::all_of(row_price_.begin(), row_price_.end(), in_range) ||
        !std::all_of(column_price_.begin(), column_price_.end(), in_range)) {
      return matching;
    }
    for (Index i = 0; i < n; ++i) {
      matching.scaling.columns[i] = std::exp(column_price_[i]);
      for (Index k = a_.start[i]; k < a_.start[i + 1]; ++k) {
        if (a_.column[k] == column_of_[i])
          matching.scaling.rows[i] = std::copysign(std::exp(row_price_[i]), a_.value[k]);
      }
    }
    return matching;
  }

 private:
  // Infinite for a stored zero.
  double slack(Index i, Index k) const { return std::max(0.0, cost_[k] - row_price_[i] - column_price_[a_.column[k]]); }

  void set_first_prices() {
    for (Index i = 0; i < a_.rows(); ++i) {
      double least = INFINITY;
      for (Index k = a_.start[i]; k < a_.start[i + 1]; ++k) {
        cost_[k] = -std::log(std::abs(a_.value[k]));
        least = std::min(least, cost_[k]);
      }
      row_price_[i] = std::isinf(least) ? 0 : least;
      for (Index k = a_.start[i]; k < a_.start[i + 1]; ++k) {
        column_price_[a_.column[k]] = std::min(column_price_[a_.column[k]], cost_[k] - row_price_[i]);
      }
    }
    for (double& price : column_price_) price = std::isinf(price) ? 0 : price;
  }

  void match_tight_entries(bool diagonal_only) {
    for (Index i = 0; i < a_.rows(); ++i) {
      for (Index k = a_.start[i]; k < a_.start[i + 1] && column_of_[i] == none; ++k) {
        const Index j = a_.column[k];
        if (row_of_[j] != none || slack(i, k) > 0 || (diagonal_only && j != i)) continue;
        row_of_[j] = i;
        column_of_[i] = j;
      }
    }
  }

  // Dijkstra's search for the nearest free column; none if there is no path.
  Index search_from(Index root) {
    using Item = std::pair<double, Index>;
    std::priority_queue<Item, std::vector<Item>, std::greater<>> open;
    Index best = none;
    double so_far = 0, shortest = INFINITY;
    for (Index i = root;;) {
      for (Index k = a_.start[i]; k < a_.start[i + 1]; ++k) {
        const Index j = a_.column[k];
        const double distance = so_far + slack(i, k);
        if (closed_[j] != 0 || distance >= std::min(distance_[j], shortest)) continue;
        if (std::isinf(distance_[j])) touched_.push_back(j);
        distance_[j] = distance;
        reached_from_[j] = i;
        if (row_of_[j] == none) {
          best = j;
          shortest = distance;
        } else {
          open.emplace(distance, j);
        }
      }
      while (!open.empty() && closed_[open.top().second] != 0) open.pop();
      if (open.empty() || open.top().first >= shortest) return best;
      so_far = open.top().first;
      closed_[open.top().second] = 1;
      i = row_of_[open.top().second];
    }
  }

  void augment_from(Index root) {
    touched_.clear();
    const Index end = search_from(root);
    if (end == none) return;  // its columns stay closed, since no later path can pass through them either
    const double shortest = distance_[end];
    row_price_[root] += shortest;
    for (const Index j : touched_) {
      if (closed_[j] != 0) {
        column_price_[j] -= shortest - distance_[j];
        row_price_[row_of_[j]] += shortest - distance_[j];
      }
      closed_[j] = 0;
      distance_[j] = INFINITY;
    }
    for (Index j = end; j != none;) {
      row_of_[j] = reached_from_[j];
      std::swap(j, column_of_[row_of_[j]]);
    }
  }

  const Csr& a_;
  Array<double> cost_, row_price_, column_price_, distance_;
  Array<Index> row_of_, column_of_, reached_from_, touched_;
  Array<std::uint8_t> closed_;
};

}  // namespace

ProductMatching maximum_product_matching(const Csr& a) { return Assignment(a).result(); }

}  // namespace keel
