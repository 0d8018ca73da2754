#include "solvers/ode/stepper.hpp"

#include <cmath>
#include <utility>

#include "base/core/vector.hpp"

namespace keel {
namespace {

constexpr int max_singular_attempts = 6;
constexpr int steps_before_relaxing_again = 4;

std::unique_ptr<Pencil> choose_pencil(Equations& equations, const Jacobian& a) {
  if (equations.options().solver) return make_method_pencil(equations, a, *equations.options().solver);
  if (!equations.shape().is_band()) return make_method_pencil(equations, a, Config::parse("method=gmres precond=ilu0"));
  return make_band_pencil(equations, a);
}

std::string stopped_at(double t) { return join("stopped at t = ", t); }

}  // namespace

Stepper::Stepper(const SharedCommunicator& comm, const OdeSystem& system, const OdeOptions& options,
                 StepControl& control, OdeCounts& counts)
    : options_(options),
      control_(control),
      equations_(comm, system, options, counts),
      a_(equations_),
      pencil_(choose_pencil(equations_, a_)),
      tableau_(equations_, a_, *pencil_),
      now_(equations_.new_point()),
      next_(now_),
      clipped_(equations_.rows()) {
  if (!equations_.mass().is_identity()) initial_values_.emplace(equations_, a_, *pencil_, now_);
}

void Stepper::start(double t, ConstVector y, ConstVector slope) {
  limit_ = Limit::none;
  step_start_ = now_.t = t;
  jacobian_age_ = jacobian_life_ = 0;
  set_zero(clipped_);
  copy(y, now_.y);
  set_zero(now_.slope);
  if (!slope.empty()) copy(slope, now_.slope);
  equations_.evaluate(Equations::Purpose::step_start, now_);
  require_evaluation(equations_.agree());
  is_evaluated_ = true;
  if (equations_.mass().is_identity()) return copy(now_.f, now_.slope);

  if (!initial_values_->make_consistent()) {
    limit_ = Limit::newton_at_start;
    throw Error(Status::inconsistent_start, "no consistent initial values were found near the given ones");
  }
  next_.y = now_.y;
  if (equations_.comm().any(!respects_signs())) {
    limit_ = Limit::sign_at_start;
    throw Error(Status::inconsistent_start, "the consistent initial values break a sign constraint");
  }
  now_.y = next_.y;
}

void Stepper::forget_evaluation() {
  is_evaluated_ = false;
  if (jacobian_age_ == 0) jacobian_life_ = 0;  // it is left over from a step that failed
}

void Stepper::require_evaluation(Setback setback) {
  if (setback != Setback::none) equations_.throw_callback_failure(setback, stopped_at(now_.t));
}

double Stepper::least_step() const { return std::max(options_.least_relative_step * std::abs(now_.t), 1e-290); }

void Stepper::step(double t_end) {
  const double distance = std::abs(t_end - now_.t);
  if (distance == 0) return;
  limit_ = Limit::none;
  if (is_sliver(distance) && tangent_holds(t_end)) return drift_to(t_end);
  if (control_.step() == 0) choose_first_step(distance);
  control_.set_step(std::max(std::min(control_.step(), options_.max_step), 2 * least_step()));
  step_start_ = now_.t;  // the tableau of the last step is about to be overwritten

  int singular_attempts = 0;
  for (int reductions = 0;;) {
    const double end_time = end_of_step(t_end);
    prepare(std::abs(end_time - now_.t));
    const Setback setback = attempt(end_time);
    if (setback == Setback::none) break;
    if (setback == Setback::fatal) require_evaluation(setback);
    if (setback == Setback::slow_relaxation) {
      steps_to_refactor_ = steps_before_relaxing_again;
      continue;
    }
    ++equations_.counts().rejected_steps;
    if (jacobian_age_ > 0) jacobian_life_ = 0;
    if (setback != Setback::accuracy) control_.shorten(setback == Setback::singular ? 0.125 : 0.5);
    if (setback == Setback::singular && ++singular_attempts == max_singular_attempts) give_up(setback, Limit::none);
    if (control_.step() < least_step()) give_up(setback, Limit::step_size);
    if (++reductions > options_.max_reductions) give_up(setback, Limit::reductions);
  }
  order_ = tableau_.rows();
  control_.accept(order_, costs(), std::min(options_.max_step, interpolation_reach_));
  ++equations_.counts().steps;
  ++jacobian_age_;
  steps_to_refactor_ = std::max(steps_to_refactor_ - 1, 0);
  is_evaluated_ = options_.tries_new_state;
  has_drifted_ = false;
  std::swap(now_, next_);
  tableau_.rebase(next_);
}

// A hundredth of the time in which y would change by its own size.
void Stepper::choose_first_step(double distance) {
  const Range all{0, equations_.rows()};
  set_zero(next_.y);
  double sizes[] = {equations_.weighted_size(now_.y, all, now_.y, next_.y),
                    equations_.weighted_size(now_.slope, all, now_.y, next_.y),
                    all.size() > 0 ? -*std::ranges::min_element(equations_.rtol()) : -1};
  equations_.agree(sizes);
  const double natural = std::clamp(0.01 * std::max(sizes[0], 1.0) / sizes[1], 1e-20 * distance, 1e-3 * distance);
  control_.restart(options_.first_step > 0 ? options_.first_step : natural, -sizes[2], options_.max_order);
}

// Too short for the tableau: the substeps' times run together, or a B that may be singular swamps A in B / h - A.
bool Stepper::is_sliver(double distance) const {
  return distance <= least_step() || (!equations_.mass().is_identity() && distance <= 1e-9 * control_.step());
}

// Whether the defect f - B y' at the end of the tangent would change y by less than the tolerance.
bool Stepper::tangent_holds(double t_end) {
  const double distance = std::abs(t_end - now_.t);
  if (!equations_.mass().is_identity()) prepare(distance);  // the Jacobian gives the scales of the equations
  next_.t = t_end;
  next_.y = now_.y;
  axpy(t_end - now_.t, now_.slope, next_.y);
  step_start_ = now_.t;  // the start of the last step was in next_
  equations_.evaluate(Equations::Purpose::substep, next_);
  const Setback setback = equations_.agree();
  if (setback == Setback::fatal) require_evaluation(setback);
  if (setback != Setback::none) return false;

  const Mass& mass = equations_.mass();
  const Vector defect = next_.f;
  mass.add_product(-1, next_.mass, equations_.shape().columns().extend(now_.slope), defect);
  bool holds = true;
  for (Index i = 0; i < equations_.rows(); ++i) {
    const double rtol = equations_.rtol()[i];
    const double allowed = mass.is_identity() ? rtol * std::abs(next_.y[i]) + equations_.atol()[i]
                                              : rtol * (a_.mass_row_sums()[i] + distance * a_.row_sums()[i]);
    holds &= distance * std::abs(defect[i]) <= allowed;
  }
  return equations_.comm().all(holds);
}

// y moves along its tangent.
void Stepper::drift_to(double t_end) {
  axpy(t_end - now_.t, now_.slope, now_.y);
  for (const Index i : equations_.nonnegative()) now_.y[i] = std::max(now_.y[i], 0.0);
  step_start_ = std::exchange(now_.t, t_end);
  has_drifted_ = true;
  is_evaluated_ = false;
}

// Two steps of equal length are better than a full one and a sliver.
double Stepper::end_of_step(double t_end) const {
  const double distance = std::abs(t_end - now_.t), step = std::min(control_.step(), options_.max_step);
  if (distance <= std::min(1.05 * step, options_.max_step)) return t_end;
  return now_.t + std::copysign(std::max(std::min(step, distance / 2), least_step() / 2), t_end - now_.t);
}

void Stepper::prepare(double step) {
  if (!is_evaluated_) {
    equations_.evaluate(Equations::Purpose::step_start, now_);
    require_evaluation(equations_.agree());
    is_evaluated_ = true;
  }
  if (jacobian_age_ < jacobian_life_) return;
  jacobian_life_ = 0;
  require_evaluation(a_.update(now_, step));
  const double change_per_step = a_.change() / std::max(jacobian_age_, 1);
  jacobian_life_ = options_.reuses_jacobian ? static_cast<int>(std::clamp(0.01 / change_per_step, 1.0, 8.0)) : 1;
  jacobian_age_ = 0;
}

Setback Stepper::attempt(double end_time) {
  const int expected = control_.begin(std::abs(end_time - now_.t));
  tableau_.begin(now_, end_time, control_.most_rows(), steps_to_refactor_ > 0);
  for (int rows = tableau_.runs_in_lanes() ? expected : 2;; ++rows) {
    const int first_new = std::max(tableau_.rows() + 1, 2);
    if (const Setback setback = tableau_.extend(rows); setback != Setback::none) return setback;
    for (int j = first_new; j <= rows; ++j) control_.note_error(j, tableau_.error(j));
    const StepControl::Verdict verdict = control_.judge(rows);
    if (verdict == StepControl::Verdict::accept) return check_result(end_time);
    if (verdict == StepControl::Verdict::reject) {
      control_.reject(rows, costs());
      return Setback::accuracy;
    }
  }
}

Setback Stepper::check_result(double end_time) {
  interpolation_reach_ = INFINITY;
  if (options_.controls_interpolation) {
    const double error = tableau_.interpolation_error();
    const double factor = std::max(0.8 * std::pow(error, -1.0 / tableau_.rows()), 0.1);
    interpolation_reach_ = factor * std::abs(end_time - now_.t);
    const bool spans_jump = std::abs(end_time - now_.t) < 1000 * least_step();  // of an algebraic unknown
    if (error > 1 && !spans_jump) {
      control_.shorten(factor);
      return Setback::accuracy;
    }
    // The choice of order must see this error too. In row j it is about (c H)^j / rtol.
    for (int j = 2; j <= tableau_.rows(); ++j) {
      const double in_row = std::pow(error * options_.rtol, static_cast<double>(j) / tableau_.rows()) / options_.rtol;
      control_.note_error(j, std::max(tableau_.error(j), in_row));
    }
  }
  next_.t = end_time;
  tableau_.result(next_.y, next_.slope);
  if (!respects_signs()) equations_.note(Setback::sign);
  if (!std::isfinite(largest_magnitude(next_.y))) equations_.note(Setback::overflow);
  if (const Setback setback = equations_.agree(); setback != Setback::none || !options_.tries_new_state) return setback;
  equations_.evaluate(Equations::Purpose::step_start, next_);
  return equations_.agree();
}

// Extrapolation scatters a vanishing component around zero at any step size, so a value well within the tolerance is
// raised to zero. One that has to be raised again and again is really heading below.
bool Stepper::respects_signs() {
  constexpr double most_at_once = 0.1, most_in_a_row = 10;
  for (const Index i : equations_.nonnegative()) {
    if (next_.y[i] >= 0) {
      if (next_.y[i] > 0) clipped_[i] = 0;
      continue;
    }
    const double shortfall = -next_.y[i] / (equations_.rtol()[i] * now_.y[i] + equations_.atol()[i]);
    if (!(shortfall > 0 && shortfall <= most_at_once) || clipped_[i] > most_in_a_row) return false;
    clipped_[i] += shortfall;
    next_.y[i] = 0;
  }
  return true;
}

// In evaluations of f, which is taken to be cheap.
StepControl::Costs Stepper::costs() const {
  const double jacobian = a_.cost() / std::max(jacobian_life_, 1);
  if (tableau_.runs_in_lanes()) return {jacobian + 8, 3, 1.3};
  const double width = equations_.shape().is_band() ? equations_.shape().longest_row() : 30;
  return {jacobian + 2, 3 + width / 2, 2.5 + width / 12};
}

void Stepper::give_up(Setback setback, Limit limit) {
  limit_ = limit;
  const std::string context = join(stopped_at(now_.t), ", where the step has shrunk to ", control_.step());
  if (setback >= Setback::not_finite) equations_.throw_callback_failure(setback, context);
  if (setback == Setback::singular) {
    throw Error(Status::singular_pencil, context, ": the matrix B / h - A stays singular. ", pencil_->complaint());
  }
  if (setback == Setback::inner_solver) {
    throw Error(Status::breakdown, context, ": the solver keeps failing: ", pencil_->complaint());
  }
  throw Error(Status::step_too_small, context,
              setback == Setback::sign ? ": the solution leaves its sign constraint"
                                       : ": the solution may blow up here, or the tolerance cannot be met");
}

void Stepper::interpolate(double t, Vector y, Vector slope) {
  if (t == now_.t || has_drifted_) {
    if (!slope.empty()) copy(now_.slope, slope);
    if (y.empty()) return;
    copy(now_.y, y);
    axpy(t - now_.t, now_.slope, y);
  } else {
    tableau_.interpolate((t - step_start_) / (now_.t - step_start_), y, slope);
  }
  if (y.empty()) return;
  for (const Index i : equations_.nonnegative()) y[i] = std::max(y[i], 0.0);
}

}  // namespace keel
