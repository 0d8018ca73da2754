#include "solvers/ode/tableau.hpp"

#include <cmath>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"

namespace keel {
namespace {

constexpr int max_relaxations = 10;
// Extrapolation multiplies what the relaxation leaves, and it leaves a different amount in each row.
constexpr double relaxation_accuracy = 1e-3;

// (17): the error that an iterative solver may leave in row j, in units of the tolerance.
double inner_accuracy(int j) { return j == 1 ? 0.1 : 0.01; }

}  // namespace

Tableau::Tableau(Equations& equations, const Jacobian& a, Pencil& pencil)
    : equations_(equations),
      a_(a),
      pencil_(pencil),
      most_rows_(equations.options().max_order),
      stride_(((equations.rows() / simd::lanes + 1) | 1) * simd::lanes),
      mass_count_(equations.mass().varies() ? equations.mass().given_values().size() : 0),
      store_(stride_ * ((equations.mass().varies() ? 2 : 1) * most_rows_ + increment_number(most_rows_ + 1, 0))),
      masses_(mass_count_ * most_rows_),
      argument_(equations.rows()),
      part_errors_(equations.options().threads * std::tuple_size_v<decltype(errors_)>) {
  if (LaneLu::suits(equations)) lanes_.emplace(equations);
}

void Tableau::begin(const OdePoint& from, double end_time, int most_rows, bool refactors) {
  from_ = &from;
  end_time_ = end_time;
  step_ = end_time - from.t;
  rows_ = 0;
  refactors_ = refactors;
  in_lanes_ = lanes_ && !refactors && lanes_->factor(a_, step_, from.mass) >= most_rows;
  depends_on_time_ = depends_on_time();
}

// If the first row finds f and B as they were at the start, the other rows need not ask for their first substeps.
bool Tableau::depends_on_time() {
  const Vector f = increment(1, 0), mass = mass_of(1);
  equations_.evaluate(Equations::Purpose::substep, end_time_, from_->y, f, mass);
  const bool is_same =
      std::equal(f.begin(), f.end(), from_->f.begin()) && std::equal(mass.begin(), mass.end(), from_->mass.begin());
  return equations_.comm().any(!is_same);
}

Setback Tableau::extend(int last) {
  const int first = rows_ + 1;
  bool is_whole = true;
  if (in_lanes_) {
    equations_.counts().factorisations += last - rows_;
    is_whole = run_rows(first, last);
  } else {
    for (int j = first; j <= last && is_whole; ++j) {
      is_whole = (refactors_ || pencil_.factor(step_ / j, from_->mass)) && run_rows(j, j);
    }
  }
  if (is_whole) estimate_errors(std::max(first, 2), last);
  rows_ = last;
  return equations_.agree(errors_);
}

// The rows advance together, and each drops out after its last substep.
bool Tableau::run_rows(int first, int last) {
  for (int k = 0; k < last; ++k) {
    const int lowest = std::max(first, k + 1);
    for (int j = lowest; j <= last; ++j) {
      if (equations_.is_hopeless()) return false;
      evaluate(j, k);
    }
    if (refactors_ && !pencil_.factor(step_ / last, mass_of(last))) return false;
    solve(lowest, last, [&](int j) { return increment(j, k); });
    if (equations_.mass().varies() && !refactors_ && !relax(lowest, last, k)) return false;
  }
  for (int j = first; j <= last; ++j) {
    if (j == 1) copy(increment(1, 0), sum(1));
    if (j > 1) axpy(1, increment(j, j - 1), sum(j));
  }
  return true;
}

// Takes in the increment of the substep before, and puts f in the place of the next.
void Tableau::evaluate(int j, int k) {
  if (j == 1) return;  // depends_on_time() did it
  const double t = k + 1 == j ? end_time_ : from_->t + step_ * (k + 1) / j;
  if (k == 0 && !depends_on_time_) {
    copy(from_->f, increment(j, 0));
    std::copy_n(from_->mass.begin(), mass_count_, mass_of(j).begin());
    return;
  }
  if (k > 0) {
    const double *start = from_->y.data(), *latest = increment(j, k - 1).data();
    double *total = sum(j).data(), *y = argument_.data();
    if (k == 1) parallel_each(equations_.rows(), [=](Index i) { y[i] = start[i] + (total[i] = latest[i]); });
    if (k > 1) parallel_each(equations_.rows(), [=](Index i) { y[i] = start[i] + (total[i] += latest[i]); });
  }
  equations_.evaluate(Equations::Purpose::substep, t, k == 0 ? from_->y : argument_, increment(j, k), mass_of(j));
}

template <class Select>
void Tableau::solve(int first, int last, const Select& vector_of) {
  if (!in_lanes_) return pencil_.solve(vector_of(last), inner_accuracy(last));
  LaneLu::Vectors vectors{};
  for (int j = first; j <= last; ++j) vectors[j - 1] = vector_of(j).data();
  lanes_->solve(vectors);
  equations_.counts().solves += last - first + 1;
}

// Iteration (9): the factors made with B(y0) solve for B(y_k) by a fixed-point iteration.
bool Tableau::relax(int first, int last, int k) {
  bool has_changed = false;
  for (int j = first; j <= last; ++j) has_changed |= !std::ranges::equal(mass_of(j), from_->mass);
  if (!equations_.comm().any(has_changed)) return true;

  double size_before = INFINITY;
  for (int pass = 0; pass < max_relaxations; ++pass) {
    for (int j = first; j <= last; ++j) {
      copy(pass == 0 ? increment(j, k) : correction(j), argument_);
      set_zero(correction(j));
      const ConstVector latest = equations_.shape().columns().extend(argument_);
      equations_.mass().add_change(j / step_, from_->mass, mass_of(j), latest, correction(j));
    }
    solve(first, last, [&](int j) { return correction(j); });
    double size = 0;
    for (int j = first; j <= last; ++j) {
      axpy(1, correction(j), increment(j, k));
      size = std::max(size, equations_.weighted_size(correction(j), {0, equations_.rows()}, from_->y, increment(j, k)));
    }
    size = equations_.comm().all_reduce(size, Reduce::max);
    if (size <= relaxation_accuracy) return true;
    const double prospect = size * std::pow(size / size_before, max_relaxations - 1 - pass);
    if (!(prospect <= relaxation_accuracy)) break;
    size_before = size;
  }
  equations_.note(Setback::slow_relaxation);
  return false;
}

void Tableau::combine(std::span<const Term> terms, Range block, double* out) {
  constexpr Index chains = 4;
  Index i = block.begin;
  for (; i + chains * simd::lanes <= block.end; i += chains * simd::lanes) {
    simd::Pack total[chains] = {};
    for (const Term& term : terms) {
      for (Index c = 0; c < chains; ++c) total[c] += term.weight * simd::load(term.vector + i + c * simd::lanes);
    }
    for (Index c = 0; c < chains; ++c) simd::store(out + (i - block.begin) + c * simd::lanes, total[c]);
  }
  for (; i < block.end; ++i) {
    double total = 0;
    for (const Term& term : terms) total += term.weight * term.vector[i];
    out[i - block.begin] = total;
  }
}

void Tableau::combine(const IncrementWeights& weights, double factor, Vector out) {
  Term terms[max_increments];
  std::size_t count = 0;
  for (int j = 1; j <= rows_; ++j) {
    for (int k = 0; k < j; ++k) {
      const double weight = weights[increment_number(j, k)];
      if (weight != 0) terms[count++] = {factor * weight, increment(j, k).data()};
    }
  }
  parallel_ranges(length(out), [&](Range range, int) { combine({terms, count}, range, out.data() + range.begin); });
}

void Tableau::estimate_errors(int first, int last) {
  std::fill(part_errors_.begin(), part_errors_.end(), 0.0);
  parallel_blocks(equations_.rows(), [&](Range block, int part) {
    for (int j = first; j <= last; ++j) {
      Term terms[max_tableau_rows];
      for (int row = 1; row <= j; ++row) {
        terms[row - 1] = {extrapolation_weight(1, j, row) - extrapolation_weight(2, j, row), sum(row).data()};
      }
      double difference[block_length];
      combine(std::span(terms, j), block, difference);
      double& largest = part_errors_[part * errors_.size() + j];
      largest =
          std::max(largest, equations_.weighted_size(ConstVector(difference, block.size()), block, from_->y, sum(j)));
    }
  });
  for (int j = first; j <= last; ++j) {
    errors_[j] = 0;
    for (std::size_t at = j; at < part_errors_.size(); at += errors_.size()) {
      errors_[j] = std::max(errors_[j], part_errors_[at]);
    }
  }
}

Interpolant Tableau::interpolant() const { return {rows_, rows_ - 1}; }

double Tableau::interpolation_error() {
  combine(interpolant().error(), 1, argument_);
  const double mine = equations_.weighted_size(argument_, {0, equations_.rows()}, from_->y, sum(rows_));
  return equations_.comm().all_reduce(mine, Reduce::max);
}

void Tableau::result(Vector y, Vector slope) {
  Term terms[max_tableau_rows + 1];
  for (int j = 1; j <= rows_; ++j) terms[j - 1] = {extrapolation_weight(1, rows_, j), sum(j).data()};
  terms[rows_] = {1, from_->y.data()};
  parallel_ranges(length(y),
                  [&](Range range, int) { combine(std::span(terms, rows_ + 1), range, y.data() + range.begin); });
  combine(interpolant().rate(1), 1 / step_, slope);
}

void Tableau::interpolate(double theta, Vector y, Vector slope) {
  if (!slope.empty()) combine(interpolant().rate(theta), 1 / step_, slope);
  if (y.empty()) return;
  combine(interpolant().change(theta), 1, y);
  axpy(1, from_->y, y);
}

}  // namespace keel
