#include "grid_multigrid/lines.hpp"

#include "core/threads.hpp"

namespace keel::gmg {
namespace {

// Solves y_l += ratio_l y_(l-1), or y_(l+1) going westward, within a pack by recursive doubling (Kogge and Stone).
// Afterwards ratio_l is how much y_l takes of the value that enters the pack.
template <bool eastward, int distance = 1>
[[gnu::always_inline]] inline void scan(Floats& y, Floats& ratio) {
  const auto earlier = [](Floats pack, Floats outside) {
    return eastward ? window<lanes - distance>(outside, pack) : window<distance>(pack, outside);
  };
  y += ratio * earlier(y, Floats{});
  ratio *= earlier(ratio, Floats{} + 1);
  if constexpr (2 * distance < lanes) scan<eastward, 2 * distance>(y, ratio);
}

}  // namespace

Lines::Lines(LevelMatrix matrix) : a_(std::move(matrix)), stretches_(a_) {
  float* const surplus = a_.plane(centre);
  for (Index k = 0; k < a_.linked().size(); ++k) {
    double sum = 0;
    for (const double link : a_.links().row(k).of<const double>(a_.links().value)) sum += link + damping(link);
    surplus[a_.linked().members()[k]] += static_cast<float>(sum);
  }
  for (Index extra = frame().size; extra < layout().owned(); ++extra) surplus[extra] = reciprocal(surplus[extra]);
  const int parts = threads_for(frame().size);
  parallel_parts(parts, [&](int part) { factor_rows(share(frame().ny, part, parts)); });
}

// The elimination carries each diagonal entry's surplus over the couplings along the row, so nothing cancels
// (Grassmann, Taksar and Heyman), and a closed channel under a rigid lid ends in a pivot of exactly zero.
// Rows go side by side, one to a lane.
void Lines::factor_rows(Range rows) {
  float *const pivots = a_.plane(centre), *const ratios = a_.plane(east);
  for (Index first = rows.begin; first < rows.end; first += lanes) {
    const int count = std::min<Index>(lanes, rows.end - first);
    Floats inherited{};
    for (Index i = 0; i < frame().width; i += lanes) {
      Square surplus{}, coupling{};
      for (int l = 0; l < count; ++l) {
        const Index slot = frame().slot(i, first + l);
        surplus[l] = load(pivots + slot);
        for (int point = south; point < a_.points(); ++point) surplus[l] += load(a_.plane(point) + slot);
        coupling[l] = load(ratios + slot);
      }
      transpose_square(surplus);
      transpose_square(coupling);
      for (int k = 0; k < lanes; ++k) {
        const Floats total = surplus[k] + inherited;
        surplus[k] = reciprocal(total + coupling[k]);
        coupling[k] *= surplus[k];
        inherited = total * coupling[k];
      }
      transpose_square(surplus);
      transpose_square(coupling);
      for (int l = 0; l < count; ++l) {
        store(pivots + frame().slot(i, first + l), surplus[l]);
        store(ratios + frame().slot(i, first + l), coupling[l]);
      }
    }
  }
}

template <class RightSide>
[[gnu::always_inline]] inline void Lines::solve_line(Index j, Range columns, RightSide right_side, float* x) const {
  const float *const inverse_pivots = a_.plane(centre), *const ratios = a_.plane(east);
  const Index begin = frame().slot(columns.begin, j), end = begin + columns.size();
  Floats entering{};
  for (Index slot = begin; slot < end; slot += lanes) {
    Floats y = right_side(slot), ratio = load(ratios + slot - 1);
    scan<true>(y, ratio);
    y += ratio * entering;
    entering = spread<lanes - 1>(y);
    store(x + slot, y * load(inverse_pivots + slot));
  }
  entering = Floats{};
  for (Index slot = end - lanes; slot >= begin; slot -= lanes) {
    Floats y = load(x + slot), ratio = load(ratios + slot);
    scan<false>(y, ratio);
    y += ratio * entering;
    entering = spread<0>(y);
    store(x + slot, y);
  }
}

void Lines::solve_row(Index j, const float* b, float* x) const {
  const auto right_side = [b](Index slot) { return load(b + slot); };
  for (const Range columns : stretches(j)) solve_line(j, columns, right_side, x);
}

void Lines::relax_row(Index j, const float* b, float* x) const {
  const auto relax = [&](const auto& pulled) {
    const auto right_side = [=](Index slot) { return load(b + slot) + pulled(slot); };
    for (const Range columns : stretches(j)) solve_line(j, columns, right_side, x);
  };
  a_.points() == 5 ? relax(pull<5>(x)) : relax(pull<9>(x));
}

void Lines::solve_extras(const float* b, float* x) const {
  const float* const inverse_pivots = a_.plane(centre);
  for (Index extra = frame().size; extra < layout().owned(); ++extra) x[extra] = inverse_pivots[extra] * b[extra];
}

float Lines::pull_at(Index slot, const float* x) const {
  float sum = 0;
  for (int point = south; point < a_.points(); ++point) sum += a_.plane(point)[slot] * x[slot + frame().step(point)];
  return sum;
}

}  // namespace keel::gmg
