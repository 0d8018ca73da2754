#include <cmath>

#include "base/core/vector.hpp"
#include "methods/band/parallel_band_lu.hpp"
#include "solvers/ode/lane_lu.hpp"
#include "solvers/ode/pencil.hpp"

namespace keel {
namespace {

class BandPencil final : public Pencil {
 public:
  BandPencil(Equations& equations, const Jacobian& a) : equations_(equations), a_(a) {
    if (!LaneLu::suits(equations)) make_room();  // beside the lanes it may never be needed
  }

  bool factor(double h, ConstVector mass) override {
    if (!lu_) make_room();
    ++equations_.counts().factorisations;
    const auto write_rows = [&](Range rows, double* scratch) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        row_scales_[i] = row_scale(i, h);
        a_.pencil_row(i, h, mass, row_scales_[i], scratch + equations_.shape().row_start(i - rows.begin));
      }
      return scratch;
    };
    if (!lu_->factor(write_rows)) return true;
    equations_.note(Setback::singular);
    return false;
  }

  void solve(Vector x, double) override {
    ++equations_.counts().solves;
    multiply_each(row_scales_, x, x);
    lu_->solve(x, x);
  }

 private:
  void make_room() {
    const Shape& shape = equations_.shape();
    row_scales_.resize(shape.rows());
    lu_.emplace(equations_.shared_comm(), equations_.partition(), Bandwidths{shape.lower(), shape.upper()});
  }

  // Skeel's scaling, which makes the choice of pivots independent of units.
  double row_scale(Index i, double h) const {
    const double sum = a_.mass_row_sums()[i] / std::abs(h) + a_.row_sums()[i];
    return sum > 0 ? 1 / sum : 1;
  }

  Equations& equations_;
  const Jacobian& a_;
  std::optional<ParallelBandLu> lu_;
  Array<double> row_scales_;
};

}  // namespace

std::unique_ptr<Pencil> make_band_pencil(Equations& equations, const Jacobian& a) {
  return std::make_unique<BandPencil>(equations, a);
}

}  // namespace keel
