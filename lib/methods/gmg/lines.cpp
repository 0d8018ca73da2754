#include "methods/gmg/lines.hpp"

#include "base/core/threads.hpp"

namespace keel::gmg {
namespace {

// Stretches are too short for the processor to foresee, but the coasts of a later row lie at much the same places.
constexpr Index rows_ahead = 6;

// Solves y_l += ratio_l y_(l-1), or y_(l+1) going westward, within a pack by recursive doubling (Kogge and Stone).
// Afterwards ratio_l is how much y_l takes of the value that enters the pack.
template <bool eastward, int distance = 1>
[[gnu::always_inline]] inline void scan(Floats& y, Floats& ratio) {
  const auto earlier = [](Floats pack, Floats outside) {
    return eastward ? window<pack_size - distance>(outside, pack) : window<distance>(pack, outside);
  };
  y += ratio * earlier(y, Floats{});
  ratio *= earlier(ratio, Floats{} + 1);
  if constexpr (2 * distance < pack_size) scan<eastward, 2 * distance>(y, ratio);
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
  for (Index first = rows.begin; first < rows.end; first += pack_size) {
    const int count = std::min<Index>(pack_size, rows.end - first);
    Floats inherited{};
    for (Index i = 0; i < frame().width; i += pack_size) {
      Floats surplus[pack_size] = {}, coupling[pack_size] = {};
      for (int l = 0; l < count; ++l) {
        const Index slot = frame().slot(i, first + l);
        surplus[l] = load(pivots + slot);
        for (int point = south; point < a_.points(); ++point) surplus[l] += load(a_.plane(point) + slot);
        coupling[l] = load(ratios + slot);
      }
      simd::transpose(surplus);
      simd::transpose(coupling);
      for (int k = 0; k < pack_size; ++k) {
        const Floats total = surplus[k] + inherited;
        surplus[k] = reciprocal(total + coupling[k]);
        coupling[k] *= surplus[k];
        inherited = total * coupling[k];
      }
      simd::transpose(surplus);
      simd::transpose(coupling);
      for (int l = 0; l < count; ++l) {
        store(pivots + frame().slot(i, first + l), surplus[l]);
        store(ratios + frame().slot(i, first + l), coupling[l]);
      }
    }
  }
}

template <int points, bool pulled>
void Lines::solve_lines(Index j, const float* b, float* x) const {
  const float *const inverse_pivots = a_.plane(centre), *const ratios = a_.plane(east);
  const auto pull_of_neighbours = pull<points>(x);
  const float* const couplings[] = {a_.plane(north), a_.plane(north_east), a_.plane(north_west)};
  const Index ahead = std::min(rows_ahead, frame().ny - j) * frame().stride;
  for (const Range columns : stretches(j)) {
    const Index begin = frame().slot(columns.begin, j), end = begin + columns.size();
    Floats entering{};
    for (Index slot = begin; slot < end; slot += pack_size) {
      fetch_early(inverse_pivots + slot + ahead);
      fetch_early(ratios + slot + ahead);
      Floats y = pulled ? load(b + slot) + pull_of_neighbours(slot) : load(b + slot), ratio = load(ratios + slot - 1);
      scan<true>(y, ratio);
      y += ratio * entering;
      entering = spread<pack_size - 1>(y);
      store(x + slot, y * load(inverse_pivots + slot));
    }
    entering = Floats{};
    for (Index slot = end - pack_size; slot >= begin; slot -= pack_size) {
      fetch_early(b + slot + ahead);
      fetch_early(x + slot + ahead);
      for (int k = 0; k < points / 2 - 1; ++k) fetch_early(couplings[k] + slot + ahead);
      Floats y = load(x + slot), ratio = load(ratios + slot);
      scan<false>(y, ratio);
      y += ratio * entering;
      entering = spread<0>(y);
      store(x + slot, y);
    }
  }
}

void Lines::solve_row(Index j, const float* b, float* x) const {
  points() == 5 ? solve_lines<5, false>(j, b, x) : solve_lines<9, false>(j, b, x);
}

void Lines::relax_row(Index j, const float* b, float* x) const {
  points() == 5 ? solve_lines<5, true>(j, b, x) : solve_lines<9, true>(j, b, x);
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
