#include "methods/cholesky/cholesky.hpp"

#include <cmath>
#include <limits>

#include "algebra/graph/dissection.hpp"
#include "algebra/matrix/stencil_matrix.hpp"
#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "methods/cholesky/multifrontal.hpp"

namespace keel::cholesky {
namespace {

constexpr Global most_rows_gathered = 1000000;
constexpr double megabyte = 1e6;

// A coarse matrix may have been rounded to single precision, so an inner solver lets a zero pivot be further below
// zero. One as far above zero is kept: it only adds a multiple of the null vector to x.
PivotTest pivot_test(Matrix& a, const Config& config) {
  const double zero = config.real("zero_pivot");
  if (config.is_outermost()) return {.zero_above = zero, .zero_below = std::max(zero, 1e-12)};
  const double largest = a.comm().all_reduce(largest_magnitude(a.diagonal()), Reduce::max);
  return {.zero_above = zero,
          .zero_below = std::max(zero, 1e-5),
          .stray_scale = std::isfinite(largest) ? std::max(1.0, largest) : 1};
}

// The entries of the factor go as the square roots of the rows' scales and of their ratios. Within these bounds they
// stay far inside the range of single precision.
bool fits_single_precision(double row_scale) { return row_scale == 0 || (row_scale > 0x1p-60 && row_scale < 0x1p60); }

Error not_semidefinite(const Matrix& a, const Config& config, std::string_view finding, Index row) {
  return {Status::indefinite_matrix,
          config.label(),
          " needs a definite or semidefinite matrix, and met ",
          finding,
          " in ",
          a.row_name(row)};
}

GridPlaces places_on_grid(const Matrix& a, std::span<const Global> keys) {
  const auto* stencil = dynamic_cast<const StencilMatrix*>(&a);
  if (stencil == nullptr) return {};
  const Topology& grid = stencil->cells().tiling().topology();
  if (grid.nx + grid.ny > std::numeric_limits<Index>::max()) return {};
  GridPlaces places{Array<GridPlaces::Place>(keys.size()), stencil->points() == 9};
  for (Index i = 0; i < length(keys); ++i) {
    places.of_row[i] = {static_cast<Index>(keys[i] % grid.nx), static_cast<Index>(keys[i] / grid.nx)};
  }
  return places;
}

// Square tiles of a 2-D grid give about 4 entries for each unknown and level of the tree.
bool is_costly(const InterfacePlan& plan, Global unknowns) {
  return plan.total_cost().entries > 1e5 + 6.0 * static_cast<double>(unknowns) * plan.tree().levels();
}

void refuse_if_too_large(const Config& config, const Cost& cost, double most_bytes) {
  if (cost.front > largest_front) {
    throw Error(Status::too_large, config.label(), " would need a dense block of ", static_cast<Global>(cost.front),
                " unknowns, and the limit is ", largest_front, "; use an iterative method");
  }
  if (cost.bytes() > most_bytes) {
    throw Error(Status::too_large, config.label(), " would need at least ", cost.bytes() / megabyte,
                " MB on one rank, which has ", most_bytes / megabyte, " MB for it (option ", config.key_of("memory"),
                "); use more ranks or an iterative method");
  }
}

}  // namespace

// The matrix as it is factorised.
struct Factorisation::Layout {
  std::shared_ptr<const DistributedCsr> matrix;
  Array<Global> keys;  // see Matrix::row_keys
  std::unique_ptr<InterfacePlan> plan;
};

Factorisation::Factorisation(Matrix& a, const Config& config)
    : is_preconditioner_(config.word("precision") == "single") {
  PivotTest test = pivot_test(a, config);
  std::shared_ptr<const DistributedCsr> entries = a.entries();
  for (Index i = 0; i < a.rows(); ++i) {
    if (test.rules_out(entries->local, i))
      throw not_semidefinite(a, config, "a diagonal entry that is zero or of the wrong sign", i);
    fits_single_ = fits_single_ && fits_single_precision(test.row_scale(entries->local, i));
  }
  fits_single_ = a.comm().all(fits_single_);
  if (is_preconditioner_ && fits_single_) precision_ = Precision::single;
  Layout layout = choose_layout(a, config, std::move(entries));
  DenseArray schur = eliminate_interior(a, config, layout, test);

  const Partition rows = layout.matrix->rows;
  layout.matrix.reset();
  layout.plan->announce_fronts();
  interface_.emplace(a.shared_comm(), *layout.plan, std::move(schur), test);

  refuse_bad_pivot(a, config, rows, test);
  if (a.comm().any(test.zeros > 0)) check_zero_pivots(a, config, test);
}

DenseArray Factorisation::eliminate_interior(Matrix& a, const Config& config, Layout& layout, PivotTest& test) {
  const FrontTree tree = analyse(a, config, layout);
  const Elimination& order = layout.plan->order;
  const int threads = threads_for(static_cast<Global>(tree.cost().entries / 8));
  Array<InteriorFactor::Placement> placements;
  interior_.emplace(tree, order, layout.matrix->local.rows(), threads, precision_, placements);
  return factorise_interior(*layout.matrix, order, tree, placements, *interior_, test);
}

// The caller's split is the top of the dissection, unless its borders are long and a better one is found.
Factorisation::Layout Factorisation::choose_layout(Matrix& a, const Config& config,
                                                   std::shared_ptr<const DistributedCsr> entries) {
  const Global unknowns = a.partition().total();
  Layout given{std::move(entries), Array<Global>(a.rows()), nullptr};
  a.row_keys({0, a.rows()}, given.keys);
  const auto move_rows = [&](std::span<const int> destination) {
    Layout moved{nullptr, given.keys, nullptr};
    moved_.emplace(*given.matrix, destination, moved.keys);
    moved.matrix = std::make_shared<const DistributedCsr>(moved_->move(*given.matrix));
    moved.plan = std::make_unique<InterfacePlan>(*moved.matrix);
    return moved;
  };
  if (settings().reproducible && (a.comm().size() > 1 || !std::is_sorted(given.keys.begin(), given.keys.end()))) {
    if (unknowns > most_rows_gathered && a.comm().size() > 1) {
      throw Error(Status::unsupported, config.label(),
                  " gathers the matrix on one rank for reproducible=yes, and does so only up to ", most_rows_gathered,
                  " rows");
    }
    return move_rows(Array<int>(a.rows(), 0));
  }
  given.plan = std::make_unique<InterfacePlan>(*given.matrix);
  if (!is_costly(*given.plan, unknowns)) return given;

  constexpr Global least_rows_per_rank = 200;
  const auto parts =
      static_cast<int>(std::clamp<Global>(unknowns / least_rows_per_rank, 2, given.plan->tree().seats()));
  Layout compact = move_rows(compact_split(*given.matrix, parts));
  if (compact.plan->total_cost().entries < 0.6 * given.plan->total_cost().entries) return compact;
  moved_.reset();
  return given;
}

// Orders the interior and counts the factor, before any of it is allocated.
FrontTree Factorisation::analyse(Matrix& a, const Config& config, Layout& layout) {
  const Csr& local = layout.matrix->local;
  const InterfacePlan& plan = *layout.plan;
  const double fraction = local.rows() / std::max(1.0, static_cast<double>(a.partition().total()));
  const double most_bytes =
      config.is_auto("memory") ? memory_share(a.comm(), fraction) : megabyte * config.real("memory");
  refuse_if_too_large(config, plan.own_cost(), most_bytes);
  a.comm().roll_call();

  Elimination& order = layout.plan->order;
  order_by_dissection(local, places_on_grid(a, std::exchange(layout.keys, {})),
                      std::span(order.column).first(order.interior));
  for (Index position = 0; position < order.size(); ++position) order.position[order.column[position]] = position;
  FrontTree tree(local, order, most_bytes);
  const Cost &interior = tree.cost(), &shared = plan.own_cost();
  refuse_if_too_large(config, {interior.entries + shared.entries, 0, std::max(interior.front, shared.front)},
                      most_bytes);

  double sums[] = {interior.entries, interior.flops};
  a.comm().all_reduce(sums, Reduce::sum);
  const Cost& top = plan.total_cost();
  cost_ = {sums[0] + top.entries, sums[1] + top.flops,
           std::max(a.comm().all_reduce(interior.front, Reduce::max), top.front)};
  // Ordering and assembly take as long as some fifty solves, and an entry is read in the time of about 25 flops.
  setup_cost_ = 50 + cost_.flops / (25 * cost_.entries + 1);
  return tree;
}

void Factorisation::refuse_bad_pivot(Matrix& a, const Config& config, const Partition& rows,
                                     const PivotTest& test) const {
  constexpr Global nowhere = std::numeric_limits<Global>::max();
  Communicator& comm = a.comm();
  Global row = comm.all_reduce(test.bad_row >= 0 ? test.bad_row : nowhere, Reduce::min);
  if (row == nowhere) return;
  const bool is_finite = comm.all(row != test.bad_row || std::isfinite(test.bad_pivot));
  if (moved_) row = comm.all_reduce(rows.owns(row) ? moved_->origin(row - rows.first()) : nowhere, Reduce::min);
  if (a.partition().owns(row)) {
    throw not_semidefinite(a, config, is_finite ? "a pivot of the wrong sign" : "a pivot that is not finite",
                           row - a.partition().first());
  }
  comm.roll_call();
}

// In a semidefinite matrix the rest of a zero pivot's column is zero too. Then, and only then, A G A = A.
void Factorisation::check_zero_pivots(Matrix& a, const Config& config, const PivotTest& test) {
  const std::shared_ptr<const DistributedCsr> entries = a.entries();
  Array<double> weight(a.rows()), x(a.rows()), b(a.rows()), r(a.rows());
  fill_pseudo_random(a, 4, x);
  for (Index i = 0; i < a.rows(); ++i) {
    const double scale = test.row_scale(entries->local, i);
    weight[i] = scale > 0 ? 1 / std::sqrt(scale) : 1;
    x[i] *= weight[i];
  }
  a.apply(x, b);
  apply(b, x);
  a.residual(b, x, r);
  double largest = 1;
  for (Index i = 0; i < a.rows(); ++i) largest = std::max(largest, std::abs(weight[i] * b[i]));
  largest = a.comm().all_reduce(largest, Reduce::max);
  const double rounding = std::max(test.zero_below, precision_ == Precision::single ? 1e-7 : 0);
  for (Index i = 0; i < a.rows(); ++i) {
    if (std::abs(weight[i] * r[i]) <= 10 * std::sqrt(rounding) * largest) continue;
    throw not_semidefinite(a, config, "a zero pivot with a nonzero column", i);
  }
}

Operator& Factorisation::as_preconditioner() {
  if (precision_ == Precision::single || !fits_single_) return *this;
  if (!single_copy_) {
    interior_->copy_to_single();
    single_copy_.emplace(*this);
  }
  return *single_copy_;
}

void Factorisation::solve(ConstVector b, Vector x, Precision precision) {
  const auto sweeps = [&](ConstVector right_hand_side, Vector solution) {
    interior_->forward(right_hand_side, precision);
    interface_->solve(interior_->interface());
    interior_->backward(solution, precision);
  };
  return moved_ ? moved_->apply(b, x, sweeps) : sweeps(b, x);
}

std::vector<Option> options() {
  return {
      Option::real("memory", "auto", 1e-3, 1e12,
                   "The most megabytes that the factors may take on one rank; auto is a share of what is free."),
      Option::choice("precision", "double", "double|single",
                     "How a Cholesky factor is stored. In single precision it is half the size, and a preconditioner."),
      Option::real("zero_pivot", "1e-14", 0, 1e-2,
                   "The size, relative to the entries that it is made from, up to which a Cholesky pivot is zero.")};
}

}  // namespace keel::cholesky

namespace keel {

KEEL_METHOD(cholesky) {
  return {.name = "cholesky",
          .summary = "Sparse Cholesky by nested dissection, for definite and semidefinite matrices.",
          .options = cholesky::options(),
          .symmetric_only = true,
          .reproducible = true,
          .build = construct<cholesky::Factorisation>};
}

}  // namespace keel
