#include <cmath>
#include <utility>

#include "algebra/graph/cuthill_mckee.hpp"
#include "algebra/graph/dissection.hpp"
#include "algebra/graph/product_matching.hpp"
#include "base/core/hash.hpp"
#include "base/core/vector.hpp"
#include "methods/cholesky/front_tree.hpp"
#include "methods/incomplete/threshold_lu.hpp"
#include "methods/lu/complete_lu.hpp"

namespace keel {
namespace {

constexpr double bytes_per_entry = 2 * (sizeof(double) + sizeof(Index));  // the factors move as they grow

// The fill of a dissection's large separators alone, which shows early that a matrix is too much.
class SeparatorPrice {
 public:
  explicit SeparatorPrice(const Graph& graph) : graph_(graph), met_by_(graph.vertices()) {}

  void add(std::span<const Index> piece, Index separator) {
    if (separator > 100) charge(separator, border_of(piece));
  }
  bool is_within(double most_bytes) const { return bytes <= most_bytes && operations <= most_sparse_operations; }

  double bytes = 0, operations = 0;

 private:
  // A separator fills in, and so do its couplings to the border of the piece that it cuts.
  void charge(double separator, double border) {
    bytes += bytes_per_entry * separator * (separator + 2 * border);
    operations += 2.0 / 3 * (std::pow(separator + border, 3) - std::pow(border, 3));
  }

  Index border_of(std::span<const Index> vertices) {
    ++searches_;
    for (const Index v : vertices) met_by_[v] = searches_;
    Index count = 0;
    for (const Index v : vertices) {
      for (const Index w : graph_.neighbours(v)) count += std::exchange(met_by_[w], searches_) != searches_ ? 1 : 0;
    }
    return count;
  }

  const Graph& graph_;
  Array<Index> met_by_;
  Index searches_ = 0;
};

// Without pivoting, L and the transpose of U each have the pattern of the Cholesky factor.
void price_fill(const Csr& symmetric_pattern, double most_bytes, LuPlan& plan) {
  const Index n = symmetric_pattern.rows();
  double entries = n;
  for (const Index below :
       cholesky::column_counts(symmetric_pattern, {plan.columns, n}, (most_bytes / bytes_per_entry - n) / 2)) {
    entries += 2 * below;
    plan.operations += 2.0 * below * below;
  }
  plan.bytes = entries * bytes_per_entry;
}

class ReorderedSparseLu final : public Operator {
 public:
  ReorderedSparseLu(const Csr& a, const LuPlan& plan, const ThresholdRule& rule, const PivotRule& pivots)
      : factors_(factor_with_threshold(permuted(a, plan.rows, places_in(plan.columns)), rule, pivots)),
        work_(factors_.rows.size()) {
    for (Index& i : factors_.rows) i = plan.rows[i];
    for (Index& j : factors_.columns) j = plan.columns[j];
  }

  void apply(ConstVector b, Vector x) override {
    for (Index k = 0; k < length(work_); ++k) work_[k] = b[factors_.rows[k]];
    factors_.solve(work_, x, work_);
  }

  bool has_postponed_rows(const Csr& a) const { return factors_.lu.rows() > a.rows(); }

 private:
  PivotedFactors factors_;
  Array<double> work_;
};

// The largest residual of a compatible system. The matrix is equilibrated, and the solution is near 1.
double trial_residual(const Csr& a, Operator& factors) {
  Array<double> x(a.rows()), b(a.rows());
  for (Index i = 0; i < a.rows(); ++i) x[i] = hash_uniform(i);
  for (Index i = 0; i < a.rows(); ++i) b[i] = row_product(a, i, x);
  factors.apply(b, x);
  for (Index i = 0; i < a.rows(); ++i) b[i] -= row_product(a, i, x);
  return largest_magnitude(b);
}

}  // namespace

LuPlan plan_sparse_lu(const Csr& a, double most_bytes) {
  const Array<Index> row_of = maximum_product_matching(a).row_of;
  LuPlan plan{{}, Array<Index>(a.rows())};
  std::iota(plan.columns.begin(), plan.columns.end(), 0);
  const Graph graph = graph_of(permuted(a, row_of, plan.columns));
  SeparatorPrice price(graph);
  const Csr symmetric_pattern{graph.start, graph.neighbour, {}};
  order_by_dissection(symmetric_pattern, plan.columns, [&](std::span<const Index> piece, Index separator) {
    price.add(piece, separator);
    return price.is_within(most_bytes);
  });
  if (!price.is_within(most_bytes)) return {{}, {}, price.bytes, price.operations};
  for (const Index j : plan.columns) plan.rows.push_back(row_of[j]);
  price_fill(symmetric_pattern, most_bytes, plan);
  return plan;
}

OperatorPtr make_sparse_lu(const Csr& a, const LuPlan& plan, double most_bytes, const PivotRule& pivots) {
  ThresholdRule rule{
      .pivot = 0.01, .most_entries = static_cast<Global>(most_bytes / bytes_per_entry), .postpones = true};
  auto factors = std::make_unique<ReorderedSparseLu>(a, plan, rule, pivots);
  constexpr double accurate = 1e-11;
  if (!factors->has_postponed_rows(a) || trial_residual(a, *factors) <= accurate) return factors;

  // In a singular matrix the pivots also choose which unknowns are free. Lax ones can make the others huge, and
  // refinement cannot mend that. Strict ones cost fill, so they are the second try.
  rule.pivot = 1;
  try {
    return std::make_unique<ReorderedSparseLu>(a, plan, rule, pivots);
  } catch (const Error& error) {
    if (error.status() != Status::too_large) throw;
    return factors;
  }
}

}  // namespace keel
