#include <cmath>

#include "algebra/matrix/sparse_operator.hpp"
#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "methods/registry/config.hpp"

namespace keel {
namespace {

// The diagonal and the largest other entries of each row, `most` in all, by size.
DistributedCsr thinned_pattern(const DistributedCsr& a, Index most) {
  GlobalRows kept;
  std::vector<std::pair<double, Global>> others;
  for (Index i = 0; i < a.local.rows(); ++i) {
    others.clear();
    for (Index k = a.local.start[i]; k < a.local.start[i + 1]; ++k) {
      const double size = std::abs(a.local.value[k]);
      if (a.local.column[k] != i && size > 0) others.emplace_back(size, a.global_column(a.local.column[k]));
    }
    std::sort(others.begin(), others.end(), std::greater<>());
    others.resize(std::min(length(others), most - 1));
    kept.add(a.rows.first() + i, 1);
    for (const auto& [size, column] : others) kept.add(column, size / others.front().first);
    kept.end_row();
  }
  return assemble(a.comm, a.rows, a.columns, std::move(kept));
}

// Columns of A, scaled to unit length.
class UnitColumns {
 public:
  explicit UnitColumns(GlobalRows columns) : columns_(std::move(columns)), factor_(columns_.rows()) {
    for (Index p = 0; p < columns_.rows(); ++p) {
      const Vector values = columns_.row(p).of<double>(columns_.value);
      const double largest = largest_magnitude(values);
      if (!std::isnormal(largest)) continue;
      for (double& value : values) value /= largest;
      const double norm = std::sqrt(serial_dot(values, values));
      for (double& value : values) value /= norm;
      factor_[p] = 1 / (largest * norm);
    }
  }

  double factor(Index p) const { return factor_[p]; }

  double entry(Index p, Global row) const {
    const auto rows = columns_.row(p).of<const Global>(columns_.column);
    const auto found = std::lower_bound(rows.begin(), rows.end(), row);
    return found != rows.end() && *found == row ? columns_.value[columns_.start[p] + (found - rows.begin())] : 0;
  }

  // It runs through the shorter one, so a dense column costs little.
  double dot(Index p, Index q) const {
    if (p == q) return factor_[p] > 0 ? 1 : 0;
    if (columns_.row(p).size() > columns_.row(q).size()) std::swap(p, q);
    double sum = 0;
    for (Index k = columns_.start[p]; k < columns_.start[p + 1]; ++k)
      sum += columns_.value[k] * entry(q, columns_.column[k]);
    return sum;
  }

 private:
  GlobalRows columns_;
  Array<double> factor_;
};

// Minimises |e_row - A m| over the given columns, by Cholesky on the normal equations. A column that depends on
// those before it gets 0.
void fit_unit_vector(const UnitColumns& a, std::span<const Index> columns, Global row, Vector m,
                     std::vector<double>& l) {
  const Index n = length(columns);
  l.resize(n * n);  // its diagonal is stored inverted
  const auto l_row = [&](Index p, Index count) { return ConstVector(l).subspan(p * n, count); };
  for (Index p = 0; p < n; ++p) {
    for (Index q = 0; q <= p; ++q) {
      const double rest = a.dot(columns[p], columns[q]) - serial_dot(l_row(p, q), l_row(q, q));
      l[p * n + q] = q < p ? rest * l[q * n + q] : rest > 1e-12 ? 1 / std::sqrt(rest) : 0;
    }
    m[p] = (a.entry(columns[p], row) - serial_dot(l_row(p, p), m.first(p))) * l[p * n + p];
  }
  for (Index p = n - 1; p >= 0; --p) {
    const double m_p = m[p] * l[p * n + p];
    for (Index q = 0; q < p; ++q) m[q] -= l[p * n + q] * m_p;
    m[p] = m_p * a.factor(columns[p]);
  }
}

// The M on a fixed pattern that minimises the Frobenius norm of I - A M. Each column is a small least-squares
// problem of its own. Columns are handled as rows of the transpose.
DistributedCsr frobenius_inverse(const DistributedCsr& a, int power, Index fill) {
  const DistributedCsr columns = transpose(a), step = thinned_pattern(columns, fill);
  DistributedCsr m = step;
  for (int k = 1; k < power; ++k) m = thinned_pattern(multiply(m, step), fill);

  Array<Global> wanted(m.local_columns());
  for (Index j = 0; j < m.local_columns(); ++j) wanted[j] = m.global_column(j);
  std::sort(wanted.begin(), wanted.end());
  const UnitColumns needed(fetch_rows(columns, wanted));
  parallel_ranges(m.local.rows(), [&](Range range, int) {
    std::vector<Index> members;
    std::vector<double> scratch;
    for (Index i = range.begin; i < range.end; ++i) {
      members.clear();
      for (const Index j : m.local.row(i).of<const Index>(m.local.column)) {
        members.push_back(std::lower_bound(wanted.begin(), wanted.end(), m.global_column(j)) - wanted.begin());
      }
      fit_unit_vector(needed, members, m.rows.first() + i, m.local.row(i).of<double>(m.local.value), scratch);
    }
  });
  return transpose(m);
}

class ApproximateInverse final : public Operator {
 public:
  ApproximateInverse(Matrix& a, const Config& config)
      : m_(frobenius_inverse(*a.entries(), config.integer("power"), config.integer("fill"))) {}

  void apply(ConstVector b, Vector x) override { m_.apply(b, x); }
  Traits traits() const override { return {.symmetric = false, .setup_cost = 100}; }

 private:
  SparseOperator m_;
};

}  // namespace

KEEL_METHOD(spai) {
  return {.name = "spai",
          .summary = "The sparse M that minimises the Frobenius norm of I - A M. Applying it is one product.",
          .options = {Option::integer("power", "1", 1, 8, "M has the pattern of this power of A."),
                      Option::integer("fill", "40", 1, 1000, "The most entries in a column of M; the strongest stay.")},
          .build = construct<ApproximateInverse>};
}

}  // namespace keel
