// Sparse Cholesky on one rank, which gathers the matrix.
#include <cmath>
#include <numeric>
#include <utility>

#include "graph/separator.hpp"
#include "method/config.hpp"

namespace keel {
namespace {

void dissect(const Graph& whole, std::span<Index> vertices, std::span<Index> scratch) {
  if (vertices.size() < 12) return;
  const Separation cut = find_separator(subgraph(whole, vertices, scratch));
  if (cut.weight[0] == 0 || cut.weight[1] == 0) return;
  const std::vector<Index> old(vertices.begin(), vertices.end());
  std::array<Global, 3> next = {0, cut.weight[0], cut.weight[0] + cut.weight[1]};
  for (Index k = 0; k < length(old); ++k) vertices[next[cut.side[k]]++] = old[k];
  dissect(whole, vertices.first(cut.weight[0]), scratch);
  dissect(whole, vertices.subspan(cut.weight[0], cut.weight[1]), scratch);
}

std::vector<Global> rows_to_gather(const Matrix& a) {
  std::vector<Global> rows(a.comm().rank() == 0 ? a.partition().total() : 0);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

class GatheredCholesky final : public Operator {
 public:
  GatheredCholesky(Matrix& a, const Config& config) : gather_(a.shared_comm(), a.partition(), rows_to_gather(a)) {
    const GlobalRows rows = fetch_rows(*a.entries(), rows_to_gather(a));
    const Index n = rows.rows();
    Array<Global> keys(a.rows());
    a.row_keys({0, a.rows()}, keys);
    const std::span<const Global> key = gather_.fetch<Global>(keys);
    Array<Index> by_key(n), place(n), scratch(n, -1);
    std::iota(by_key.begin(), by_key.end(), 0);
    std::sort(by_key.begin(), by_key.end(), [&](Index i, Index j) { return key[i] < key[j]; });
    const Csr whole{rows.start, Array<Index>(rows.column.begin(), rows.column.end()), rows.value};
    Graph graph = graph_of(whole);
    for (Index v = 0; v < n; ++v) {
      std::sort(graph.neighbour.begin() + graph.start[v], graph.neighbour.begin() + graph.start[v + 1],
                [&](Index i, Index j) { return key[i] < key[j]; });
    }
    order_ = by_key;
    dissect(graph, order_, scratch);
    for (Index k = 0; k < n; ++k) place[order_[k]] = k;
    factorise(whole, place, config);
    work_.resize(n);
    answer_.resize(n);
  }

  void apply(ConstVector b, Vector x) override {
    const ConstVector all = gather_.fetch<double>(b);
    const Index n = length(order_);
    for (Index j = 0; j < n; ++j) work_[j] = all[order_[j]];
    for (Index j = 0; j < n; ++j) {
      for (const auto& [i, l] : columns_[j]) work_[i] -= l * work_[j];
    }
    for (Index j = n - 1; j >= 0; --j) {
      double sum = work_[j] * inverse_pivot_[j];
      for (const auto& [i, l] : columns_[j]) sum -= l * work_[i];
      answer_[order_[j]] = work_[j] = sum;
    }
    gather_.return_to_owners<double>(answer_, x, [](double& to, double from) { to = from; });
  }

  Traits traits() const override { return {.setup_cost = 30}; }

 private:
  void factorise(const Csr& a, std::span<const Index> place, const Config& config) {
    const Index n = a.rows();
    columns_.resize(n);
    inverse_pivot_.resize(n);
    Array<double> row(n);
    Array<Index> seen(n, -1), pattern;
    for (Index i = 0; i < n; ++i) {
      pattern.clear();
      seen[i] = i;
      for (Index k = a.start[order_[i]]; k < a.start[order_[i] + 1]; ++k) {
        Index j = place[a.column[k]];
        if (j > i) continue;
        row[j] = a.value[k];
        for (; seen[j] != i; j = columns_[j].empty() ? i : columns_[j][0].first) {
          seen[j] = i;
          pattern.push_back(j);
        }
      }
      std::sort(pattern.begin(), pattern.end());
      const double diagonal = std::exchange(row[i], 0);
      double pivot = diagonal;
      for (const Index j : pattern) {
        const double entry = std::exchange(row[j], 0);
        for (const auto& [k, l] : columns_[j]) row[k] -= l * entry;
        columns_[j].emplace_back(i, entry * inverse_pivot_[j]);
        pivot -= entry * entry * inverse_pivot_[j];
      }
      if (!(pivot >= -1e-3 * diagonal)) {
        throw Error(Status::indefinite_matrix, config.label(), " met a negative pivot in row ", order_[i]);
      }
      inverse_pivot_[i] = pivot > 1e-10 * diagonal ? 1 / pivot : 0;
    }
  }

  Halo gather_;
  Array<Index> order_;
  std::vector<std::vector<std::pair<Index, double>>> columns_;
  Array<double> inverse_pivot_, work_, answer_;
};

}  // namespace

KEEL_METHOD(cholesky) {
  return {.name = "cholesky",
          .summary = "Sparse Cholesky by nested dissection, for definite and semidefinite matrices.",
          .symmetric_only = true,
          .reproducible = true,
          .build = construct<GatheredCholesky>};
}

}  // namespace keel
