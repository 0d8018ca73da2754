#include "methods/amg/cycle.hpp"

#include "base/core/float_mode.hpp"
#include "base/core/vector.hpp"

namespace keel::amg {

template <class Real>
Cycle<Real>::Cycle(Level level, const Plan& plan, const Config& coarsest)
    : comm_(level.matrix->comm), coarse_visits_(plan.coarse_visits) {
  traits_.setup_cost = plan.coarsening == Plan::Coarsening::aggregation ? 15 : 35;
  stages_.emplace_back();
  for (int depth = 0;; ++depth) {
    std::optional<Descent> descent = descend(level, depth, plan);
    add_stage(level, plan, descent);
    if (!descent) return;
    level = std::move(descent->coarse);
    softest_ = std::min(softest_, softest_row(level));
    if (level.matrix->rows.total() <= plan.coarse_size) break;
  }
  coarsest_.emplace(level, coarsest, plan.symmetric);
  traits_.symmetric = coarsest_->traits().symmetric;
  traits_.linear = coarsest_->traits().linear;
}

// Completes the last stage, and opens the next if there is a descent.
template <class Real>
void Cycle<Real>::add_stage(Level& level, const Plan& plan, std::optional<Descent>& descent) {
  const auto widen = [](Stage& stage, Index entries) {
    make_room(stage.b, entries);
    for (Array<Real>* swapped : {&stage.x, &stage.r}) make_room(*swapped, entries);
  };
  Stage& stage = stages_.back();
  stage.rows = level.rows();
  const auto make_smoother = plan.smoothing == Plan::Smoothing::gauss_seidel ? make_gauss_seidel_smoother<Real>
                                                                             : make_polynomial_smoother<Real>;
  stage.smoother = make_smoother(*level.matrix, std::move(level.halo), plan);
  widen(stage, std::max(level.matrix->local_columns(), descent ? descent->restriction.local_columns() : 0));
  if (!descent) return;
  stage.down.emplace(Transfer{{descent->restriction, std::move(descent->restriction_halo)},
                              {descent->prolongation, descent->prolongation.make_halo()},
                              std::move(descent->gathering)});
  Stage& next = stages_.emplace_back();
  next.rows = descent->coarse.rows();
  widen(next, std::max(next.rows, descent->prolongation.local_columns()));
}

template <class Real>
void Cycle<Real>::apply(ConstVector b, Vector x) {
  // Single precision has a narrow range, so b is brought near 1 by a power of two.
  double up = 1;
  if constexpr (std::is_same_v<Real, float>) {
    const double largest = comm_->all_reduce(largest_magnitude(b), Reduce::max);
    if (largest > 1e-300 && largest < 1e300) up = std::ldexp(1.0, std::ilogb(largest));
  }
  Stage& finest = stages_.front();
  parallel_each(finest.rows,
                [b, down = 1 / up, to = finest.b.data()](Index i) { to[i] = static_cast<Real>(down * b[i]); });
  {
    const QuietFloats quiet(std::is_same_v<Real, float> ? QuietFloats::Subnormals::flush : QuietFloats::current());
    cycle(0, true);
  }
  parallel_each(finest.rows, [x, up, from = finest.x.data()](Index i) { x[i] = up * from[i]; });
}

template <class Real>
void Cycle<Real>::cycle(std::size_t depth, bool from_zero) {
  Stage& stage = stages_[depth];
  if (!stage.smoother) return coarsest_->solve(stage.b, stage.x);
  stage.smoother->before(stage.b, stage.x, stage.r, from_zero);
  if (stage.down) {
    Stage& coarse = stages_[depth + 1];
    restrict_residual(stage, coarse);
    const int visits = coarse.smoother ? coarse_visits_ : 1;
    for (int visit = 0; visit < visits; ++visit) cycle(depth + 1, visit == 0);
    add_correction(coarse, stage);
  }
  stage.smoother->after(stage.b, stage.x, stage.r);
}

template <class Real>
void Cycle<Real>::restrict_residual(Stage& fine, Stage& coarse) {
  using P = SlicePack<Real>;
  Transfer& down = *fine.down;
  down.restriction.multiply(fine.r, [b = coarse.b.data()](Index i, P sum) { simd::store(b + i, sum); });
  if (!down.gathering) return;
  const std::span<const Real> gathered = down.gathering->template fetch<Real>(coarse.b);
  std::copy(gathered.begin(), gathered.end(), coarse.b.begin());
}

template <class Real>
void Cycle<Real>::add_correction(Stage& coarse, Stage& fine) {
  using P = SlicePack<Real>;
  Transfer& down = *fine.down;
  if (down.gathering) {
    down.gathering->template return_to_owners<Real>(std::span(coarse.x).first(coarse.rows), coarse.x,
                                                    [](Real& place, Real value) { place = value; });
  }
  down.prolongation.multiply(coarse.x,
                             [x = fine.x.data()](Index i, P sum) { simd::store(x + i, simd::load<P>(x + i) + sum); });
}

template class Cycle<float>;
template class Cycle<double>;

}  // namespace keel::amg
