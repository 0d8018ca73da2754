#include <cmath>

#include "algebra/dense/band_lu.hpp"
#include "algebra/graph/cuthill_mckee.hpp"
#include "methods/lu/complete_lu.hpp"

namespace keel {
namespace {

BandShape band_in_order(const Csr& a, std::span<const Index> place) {
  Index lower = 0, upper = 0;
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      if (a.value[k] == 0) continue;
      lower = std::max(lower, place[i] - place[a.column[k]]);
      upper = std::max(upper, place[a.column[k]] - place[i]);
    }
  }
  checked_index(3 * Global{std::max(lower, upper)} + 1, "diagonals");
  return BandShape::square(a.rows(), lower, upper);
}

LuPlan priced_band(const Csr& a, const Array<Index>& order) {
  const BandShape shape = band_in_order(a, places_in(order));
  const double n = a.rows();
  return {order, order, n * shape.stride * sizeof(double), 2 * n * shape.lower * (shape.lower + shape.upper)};
}

class ReorderedBand final : public Operator {
 public:
  ReorderedBand(const Csr& a, std::span<const Index> order)
      : place_(places_in(order)),
        shape_(band_in_order(a, place_)),
        band_(shape_.size()),
        pivots_(a.rows()),
        work_(a.rows()) {
    for (Index i = 0; i < a.rows(); ++i) {
      for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
        if (a.value[k] != 0) band_[shape_.at(place_[i], place_[a.column[k]])] = a.value[k];
      }
    }
    factor_band(shape_, band_.data(), pivots_.data());
    for (Index j = 0; j < a.rows(); ++j) {
      loses_equations_ |= has_entries_but_no_pivot(j);
      if (band_[shape_.at(j, j)] == 0) band_[shape_.at(j, j)] = 1;
    }
  }

  bool loses_equations() const { return loses_equations_; }

  void apply(ConstVector b, Vector x) override {
    for (Index i = 0; i < length(b); ++i) work_[place_[i]] = b[i];
    solve_band(shape_, band_.data(), pivots_.data(), work_.data());
    for (Index i = 0; i < length(x); ++i) x[i] = work_[place_[i]];
  }

 private:
  // For a row of U. The matrix is equilibrated, so an ordinary pivot is not far from 1.
  bool has_entries_but_no_pivot(Index i) const {
    constexpr double vanishing = 1e-10;
    const double pivot = std::abs(band_[shape_.at(i, i)]);
    if (pivot > vanishing) return false;
    for (Index j = i + 1; j < shape_.columns && j - i <= shape_.lower + shape_.upper; ++j) {
      if (vanishing * std::abs(band_[shape_.at(i, j)]) > pivot) return true;
    }
    return false;
  }

  Array<Index> place_;
  BandShape shape_;
  Array<double> band_;
  Array<Index> pivots_;
  Array<double> work_;
  bool loses_equations_ = false;
};

}  // namespace

LuPlan plan_banded_lu(const Csr& a) {
  Array<Index> given(a.rows());
  std::iota(given.begin(), given.end(), 0);
  LuPlan natural = priced_band(a, given);
  if (natural.bytes <= 2.0 * sizeof(double) * a.entries()) return natural;
  LuPlan reordered = priced_band(a, reverse_cuthill_mckee(graph_of(a)));
  return std::move(reordered.bytes < natural.bytes ? reordered : natural);
}

BandedLu make_banded_lu(const Csr& a, const LuPlan& plan) {
  auto factors = std::make_unique<ReorderedBand>(a, plan.rows);
  const bool loses_equations = factors->loses_equations();
  return {std::move(factors), loses_equations};
}

}  // namespace keel
