#include "algebra/dense/dense_lu.hpp"
#include "base/core/vector.hpp"
#include "methods/band/parallel_band_lu.hpp"
#include "solvers/ode/linear_plan.hpp"
#include "solvers/ode/pattern_lu.hpp"

namespace keel {
namespace {

// Counts the work, and notes a singular matrix.
class DirectPencil : public Pencil {
 public:
  bool factor(double h, ConstVector mass) final {
    ++equations_.counts().factorisations;
    if (decompose(h, mass)) return true;
    equations_.note(Setback::singular);
    return false;
  }

  void solve(Vector x, double) final {
    ++equations_.counts().solves;
    substitute(x);
  }

 protected:
  DirectPencil(Equations& equations, const Jacobian& a) : equations_(equations), a_(a) {}

  virtual bool decompose(double h, ConstVector mass) = 0;
  virtual void substitute(Vector x) = 0;

  // Skeel's scaling, which makes the choice of pivots independent of units.
  double row_scale(Index i, double h) const {
    const double sum = a_.mass_row_sums()[i] / std::abs(h) + a_.row_sums()[i];
    return sum > 0 ? 1 / sum : 1;
  }

  Equations& equations_;
  const Jacobian& a_;
};

class BandPencil final : public DirectPencil {
 public:
  BandPencil(Equations& equations, const Jacobian& a, bool is_needed) : DirectPencil(equations, a) {
    if (is_needed) make_room();
  }

 private:
  void make_room() {
    const Shape& shape = equations_.shape();
    row_scales_.resize(shape.rows());
    lu_.emplace(equations_.shared_comm(), equations_.partition(), Bandwidths{shape.lower(), shape.upper()});
  }

  bool decompose(double h, ConstVector mass) override {
    if (!lu_) make_room();
    const auto write_rows = [&](Range rows, double* scratch) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        row_scales_[i] = row_scale(i, h);
        a_.pencil_row(i, h, mass, row_scales_[i], scratch + equations_.shape().row_start(i - rows.begin));
      }
      return scratch;
    };
    return !lu_->factor(write_rows);
  }

  void substitute(Vector x) override {
    multiply_each(row_scales_, x, x);
    lu_->solve(x, x);
  }

  std::optional<ParallelBandLu> lu_;
  Array<double> row_scales_;
};

class DensePencil final : public DirectPencil {
 public:
  DensePencil(Equations& equations, const Jacobian& a)
      : DirectPencil(equations, a),
        lu_(equations.rows()),
        row_scales_(equations.rows()),
        row_(equations.shape().longest_row()) {}

 private:
  bool decompose(double h, ConstVector mass) override {
    const Shape& shape = equations_.shape();
    const Index before = shape.columns().before();
    std::ranges::fill(lu_.entries(), 0.0);
    for (Index i = 0; i < shape.rows(); ++i) {
      row_scales_[i] = row_scale(i, h);
      a_.pencil_row(i, h, mass, row_scales_[i], row_.data());
      shape.for_row(i, [&](Index place, Index j) { lu_(i, j - before) = row_[place]; });
    }
    return lu_.factor();
  }

  void substitute(Vector x) override {
    multiply_each(row_scales_, x, x);
    lu_.solve(x);
  }

  DenseLu lu_;
  Array<double> row_scales_, row_;
};

class PatternPencil final : public DirectPencil {
 public:
  PatternPencil(Equations& equations, const Jacobian& a, const LinearPlan& plan)
      : DirectPencil(equations, a), plan_(plan) {
    if (!equations.mass().is_identity()) make_room();
  }

  void restart() override {
    if (lu_) lu_->restart();
  }

 private:
  void make_room() {
    b_.emplace(equations_.mass(), equations_.shape());
    lu_.emplace(a_, plan_.pattern());
  }

  bool decompose(double h, ConstVector mass) override {
    if (!lu_) make_room();
    return lu_->factor(1 / h, 1 / h, b_->spread(mass));
  }

  void substitute(Vector x) override {
    std::ranges::copy(x, lu_->b());
    lu_->solve();
    std::copy_n(lu_->x(), x.size(), x.begin());
  }

  const LinearPlan& plan_;
  std::optional<SpreadMass> b_;
  std::optional<PatternLu<double>> lu_;
};

}  // namespace

std::unique_ptr<Pencil> make_band_pencil(Equations& equations, const Jacobian& a, bool is_needed) {
  return std::make_unique<BandPencil>(equations, a, is_needed);
}

std::unique_ptr<Pencil> make_dense_pencil(Equations& equations, const Jacobian& a) {
  return std::make_unique<DensePencil>(equations, a);
}

std::unique_ptr<Pencil> make_pattern_pencil(Equations& equations, const Jacobian& a, const LinearPlan& plan) {
  return std::make_unique<PatternPencil>(equations, a, plan);
}

}  // namespace keel
