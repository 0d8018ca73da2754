#include <cmath>
#include <utility>

#include "algebra/matrix/band_matrix.hpp"
#include "algebra/matrix/csr_matrix.hpp"
#include "base/core/vector.hpp"
#include "methods/band/refactorable.hpp"
#include "methods/registry/iteration.hpp"
#include "solvers/ode/pencil.hpp"

namespace keel {
namespace {

constexpr int max_refinements = 30;
constexpr Global default_max_iterations = 500;
constexpr double most_reduction = 1e-10;  // of a residual, by one run of an iteration
// A host that has chosen no iteration expects the accuracy of a factorisation.
constexpr double unasked_accuracy = 1e-3;

// Whether the method might succeed with another matrix.
bool depends_on_values(Status status) {
  return status == Status::bad_matrix || status == Status::not_finite ||
         (status >= Status::iteration_limit && status <= Status::incompatible);
}

std::unique_ptr<Matrix> make_matrix(Equations& equations) {
  const Shape& shape = equations.shape();
  if (!shape.is_band()) return std::make_unique<CsrMatrix>(shape.as_csr(), 1);
  const Bandwidths band{shape.lower(), shape.upper()};
  return std::make_unique<BandMatrix>(equations.shared_comm(), equations.partition(), band, 1);
}

// The method sees R (B / h - A) S, where S holds the tolerances of the unknowns and R makes that I - h A for an ODE.
// Then a residual, like an error, is measured in tolerances. A symmetric matrix is left as it is.
class MethodPencil final : public Pencil {
 public:
  MethodPencil(Equations& equations, const Jacobian& a, Config config)
      : equations_(equations), a_(a), config_(std::move(config)), matrix_(make_matrix(equations)) {
    for (Array<double>* v : {&tolerances_, &row_weights_, &row_scales_, &b_, &x_, &r_, &correction_}) {
      v->resize(equations.rows());
    }
    column_scales_.resize(a.sizes().size());
  }

  bool factor(double h, ConstVector mass) override {
    ++equations_.counts().factorisations;
    complaint_ = {};
    try {
      equations_.comm().together([&] {
        if (!is_symmetric_.has_value()) {
          fill(h, mass, false);
          is_symmetric_ = config_.method().symmetric_only || matrix_->is_symmetric();
        }
        fill(h, mass, !*is_symmetric_);
        if (method_ && refactor(*method_)) return;
        method_.reset();
        method_ = config_.build(*matrix_);
      });
    } catch (const Error& error) {
      method_.reset();
      if (!depends_on_values(error.status())) throw;
      complaint_ = error.failure();
      equations_.note(error.status() == Status::zero_pivot ? Setback::singular : Setback::inner_solver);
    }
    return !complaint_;
  }

  void solve(Vector x, double accuracy) override {
    ++equations_.counts().solves;
    multiply_each(row_scales_, x, b_);
    const Outcome outcome = refine(equations_.options().solver ? accuracy : unasked_accuracy * accuracy);
    if (outcome.status != Status::ok) {
      complaint_ = {outcome.status, *outcome.cause != 0 ? outcome.cause : status_name(outcome.status)};
      if (const Failure deferred = equations_.comm().collect_deferred()) complaint_ = deferred;
      equations_.note(Setback::inner_solver);
      set_zero(x_);
    }
    multiply_each(own_column_scales(), x_, x);
  }

  const char* complaint() const override { return complaint_.message; }

 private:
  ConstVector own_column_scales() const {
    return ConstVector(column_scales_).subspan(equations_.shape().columns().before(), equations_.rows());
  }

  void choose_scales(double h, bool scales) {
    for (Index i = 0; i < equations_.rows(); ++i) {
      const double rtol = equations_.rtol()[i], of_mass = a_.mass_row_sums()[i] / std::abs(h);
      const double sum = rtol * (of_mass > 0 ? of_mass : a_.row_sums()[i]);
      tolerances_[i] = rtol * a_.own_sizes()[i];
      row_weights_[i] = sum > 0 ? 1 / sum : 1;
      row_scales_[i] = scales ? row_weights_[i] : std::copysign(1.0, h);
    }
    copy(equations_.shape().columns().extend(tolerances_), column_scales_);
    if (!scales) std::fill(column_scales_.begin(), column_scales_.end(), 1.0);
  }

  void fill(double h, ConstVector mass, bool scales) {
    choose_scales(h, scales);
    const Shape& shape = equations_.shape();
    const auto write = [&](Vector values) {  // both kinds of matrix store their rows as the Shape does
      for (Index i = 0; i < shape.rows(); ++i) {
        double* row = &values[shape.row_start(i)];
        a_.pencil_row(i, h, mass, row_scales_[i], row);
        shape.for_row(i, [&](Index place, Index j) { row[place] *= column_scales_[j]; });
      }
      const double largest = equations_.comm().all_reduce(largest_magnitude(values), Reduce::max);
      const double unit = largest > 0 && std::isfinite(largest) ? std::ldexp(1.0, -std::ilogb(largest)) : 1;
      scale(unit, values, values);
      scale(unit, row_scales_, row_scales_);
    };
    if (shape.is_band()) {
      static_cast<BandMatrix&>(*matrix_).set_values(1, write);
    } else {
      static_cast<CsrMatrix&>(*matrix_).set_values(1, write);
    }
  }

  // The largest entries of the residual, the last correction and the solution, in tolerances, and the least factor
  // that turns a tolerance into the method's units.
  struct Sizes {
    double residual, correction, solution, unit;
  };

  Sizes measure() {
    const ConstVector column_scales = own_column_scales();
    double largest[4] = {};
    const auto raise = [](double& most, double value) { most = std::isnan(value) ? INFINITY : std::max(most, value); };
    for (Index i = 0; i < equations_.rows(); ++i) {
      const double to_tolerances = std::abs(row_weights_[i] / row_scales_[i]);
      raise(largest[0], std::abs(r_[i]) * to_tolerances);
      raise(largest[1], std::abs(correction_[i]) * column_scales[i] / tolerances_[i]);
      raise(largest[2], std::abs(x_[i]) * column_scales[i] / tolerances_[i]);
      raise(largest[3], to_tolerances);
    }
    equations_.comm().all_reduce(largest, Reduce::max);
    return {largest[0], largest[1], largest[2], 1 / largest[3]};
  }

  // In a very stiff row rounding alone keeps the residual large. A small correction is then the proof of accuracy.
  Outcome refine(double accuracy) {
    set_zero(x_);
    copy(b_, r_);
    Sizes now = measure();
    if (now.residual == 0) return {};
    for (int pass = 0; pass < max_refinements; ++pass) {
      const Outcome outcome = correct(std::min(accuracy, 0.1 * now.residual) * now.unit);
      if (outcome.status != Status::ok && outcome.status != Status::stagnated) return outcome;
      axpy(1, correction_, x_);
      matrix_->residual(b_, x_, r_);
      const Sizes before = std::exchange(now, measure());
      if (std::isinf(now.residual)) return {Status::breakdown, "the residual is not finite"};
      const double goal = accuracy > 0 ? std::max(accuracy, 1e-13 * now.solution) : 1e-3 * now.solution;
      const bool contracts = pass > 0 && now.correction <= 0.5 * before.correction;
      if (now.residual <= accuracy || (contracts && now.correction <= goal)) return {};
      if (pass > 1 && now.correction >= before.correction) break;
    }
    return {Status::stagnated, "the residual stopped falling"};
  }

  Outcome correct(double target) {
    if (!config_.method().iterates) {
      method_->apply(r_, correction_);
      ++equations_.counts().linear_iterations;
      return {};
    }
    Stopping stop(most_reduction, target, config_.given("maxit") ? config_.integer("maxit") : default_max_iterations);
    const Outcome outcome = static_cast<Iteration&>(*method_).solve(r_, correction_, stop);
    equations_.counts().linear_iterations += stop.steps();
    return outcome;
  }

  Equations& equations_;
  const Jacobian& a_;
  Config config_;
  std::unique_ptr<Matrix> matrix_;
  OperatorPtr method_;
  std::optional<bool> is_symmetric_;
  Failure complaint_;
  Array<double> tolerances_, row_weights_, row_scales_, column_scales_;
  Array<double> b_, x_, r_, correction_;
};

}  // namespace

std::unique_ptr<Pencil> make_method_pencil(Equations& equations, const Jacobian& a, Config config) {
  return std::make_unique<MethodPencil>(equations, a, std::move(config));
}

}  // namespace keel
