#pragma once

#include "methods/gmg/stretches.hpp"

namespace keel::gmg {

// The tridiagonal systems along the rows of a plane, factored as L D L'. An extra is a line of one cell.
// Links are left out of the lines: the smoother treats them as Jacobi's method does.
class Lines {
 public:
  // What a link adds to the diagonal of the smoother, beyond that of the matrix. Without it an error that changes its
  // sign across the link would hardly decay (Baker, Falgout, Kolev and Yang's l1 smoothers, with a smaller share).
  static double damping(double link) { return link > 0 ? 0.25 * link : -link; }

  // The factors replace the masses and the eastward couplings of the matrix.
  explicit Lines(LevelMatrix matrix);

  const Layout& layout() const { return a_.layout(); }
  const Frame& frame() const { return a_.frame(); }
  std::span<const Range> stretches(Index j) const { return stretches_.in_row(j); }

  void solve_row(Index j, const float* b, float* x) const;  // as if the other rows were zero
  void relax_row(Index j, const float* b, float* x) const;  // given the rows north and south
  void solve_extras(const float* b, float* x) const;

  // The couplings to the rows north and south times x, as a function of the slot at which a pack begins.
  template <int points>
  auto pull(const float* x) const {
    std::array<const float*, points> weight{}, from{};
    for (int point = south; point < points; ++point) {
      weight[point] = a_.plane(point);
      from[point] = x + frame().step(point);
    }
    return [weight, from](Index slot) {
      Floats sum = load(weight[south] + slot) * load(from[south] + slot);
      for (int point = north; point < points; ++point) sum += load(weight[point] + slot) * load(from[point] + slot);
      return sum;
    };
  }
  float pull_at(Index slot, const float* x) const;
  int points() const { return a_.points(); }

 private:
  void factor_rows(Range rows);
  template <int points, bool pulled>
  void solve_lines(Index j, const float* b, float* x) const;

  LevelMatrix a_;
  Stretches stretches_;
};

}  // namespace keel::gmg
