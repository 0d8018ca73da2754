#include "core/vector.hpp"
#include "direct/band_lu.hpp"
#include "ode/pencil.hpp"

namespace keel {
namespace {

class BandPencil final : public Pencil {
 public:
  BandPencil(Equations& equations, const Jacobian& a)
      : equations_(equations),
        a_(a),
        shape_(BandShape::square(equations.rows(), equations.shape().lower(), equations.shape().upper())),
        factors_(shape_.size()),
        row_(equations.shape().longest_row()),
        row_scales_(shape_.rows),
        pivots_(shape_.rows) {}

  // Rows are scaled as Skeel advises, so that the pivots do not depend on units.
  bool factor(double h, ConstVector mass) override {
    ++equations_.counts().factorisations;
    for (Index i = 0; i < shape_.rows; ++i) {
      const double sum = a_.mass_row_sums()[i] / std::abs(h) + a_.row_sums()[i];
      const double scale = row_scales_[i] = sum > 0 ? 1 / sum : 1;
      a_.pencil_row(i, h, mass, row_.data());
      const Index end = std::min(shape_.rows, i + shape_.upper + 1);
      for (Index j = std::max(0, i - shape_.lower); j < end; ++j) {
        factors_[shape_.at(i, j)] = scale * row_[j - i + shape_.lower];
      }
    }
    if (factor_band(shape_, factors_.data(), pivots_.data()) == 0) return true;
    equations_.note(Setback::singular);
    return false;
  }

  void solve(Vector x, double) override {
    ++equations_.counts().solves;
    multiply_each(row_scales_, x, x);
    solve_band(shape_, factors_.data(), pivots_.data(), x.data());
  }

 private:
  Equations& equations_;
  const Jacobian& a_;
  BandShape shape_;
  Array<double> factors_, row_, row_scales_;
  Array<Index> pivots_;
};

}  // namespace

std::unique_ptr<Pencil> make_band_pencil(Equations& equations, const Jacobian& a) {
  return std::make_unique<BandPencil>(equations, a);
}

}  // namespace keel
