#include "solvers/ode/stepper.hpp"

namespace keel {
namespace {

constexpr int max_singular_attempts = 6, reductions_before_reconciling = 4;

// Radau's method factors less often, but solves more often unless it has lanes. So it loses on bands that have none.
bool chooses_radau(const OdeOptions& options, const LinearPlan& plan) {
  if (options.method != OdeOptions::Method::automatic) return options.method == OdeOptions::Method::radau;
  return plan.has_lanes() || plan.kind() == LinearPlan::Kind::dense;
}

}  // namespace

Stepper::Stepper(const SharedCommunicator& comm, const OdeSystem& system, const OdeOptions& options, Pace& pace,
                 OdeCounts& counts)
    : options_(options),
      pace_(pace),
      equations_(comm, system, options, counts),
      a_(equations_),
      plan_(equations_),
      pencil_(plan_.make_pencil(equations_, a_)),
      uses_radau_(chooses_radau(options, plan_)),
      scheme_((uses_radau_ ? make_radau : make_extrapolation)(equations_, a_, plan_, *pencil_, pace)),
      defects_(equations_, a_, *scheme_),
      now_(equations_.new_point()),
      next_(now_),
      scratch_(now_),
      clipped_(equations_.rows()) {
  if (!equations_.mass().is_identity()) initial_values_.emplace(equations_, a_, *pencil_, now_);
  if (system.events) events_.emplace(equations_);
}

void Stepper::start(double t, ConstVector y, ConstVector slope) {
  limit_ = Limit::none;
  start_time_ = step_start_ = now_.t = t;
  longest_attempt_ = 0;
  has_leapt_ = false;
  a_.restart();
  pencil_->restart();
  scheme_->restart();
  std::ranges::fill(clipped_, 0.0);
  std::ranges::copy(y, now_.y.begin());
  std::ranges::fill(now_.slope, 0.0);
  std::ranges::copy(slope, now_.slope.begin());
  is_evaluated_ = false;
  evaluate_now();
  is_just_started_ = true;
  if (equations_.mass().is_identity()) return;

  if (!initial_values_->make_consistent(options_.corrects_start)) {
    limit_ = Limit::newton_at_start;
    throw Error(Status::inconsistent_start, "no consistent initial values were found near the given ones");
  }
  pencil_->restart();
  next_.y = now_.y;
  if (equations_.comm().any(!respects_signs())) {
    limit_ = Limit::sign_at_start;
    throw Error(Status::inconsistent_start, "the consistent initial values break a sign constraint");
  }
  now_.y = next_.y;
}

void Stepper::begin_call(bool returns_each_step) {
  if (!std::exchange(is_just_started_, false)) is_evaluated_ = false;
  if (step_start_ == now_.t) scheme_->forget_jacobian();  // it may be left over from a step that failed
  may_interpolate_ = returns_each_step;
  if (!events_) return;
  events_->forget_crossings();
  events_->begin(now_);
}

void Stepper::evaluate_now() {
  if (is_evaluated_) return;
  equations_.evaluate(Equations::Purpose::step_start, now_);
  equations_.require(equations_.agree(), now_.t);
  is_evaluated_ = true;
  if (equations_.mass().is_identity() && (is_tangent_ || now_.t == start_time_)) copy_padded(now_.f, now_.slope);
}

double Stepper::least_step() const { return std::max(options_.least_relative_step * std::abs(now_.t), 1e-290); }

bool Stepper::step(double t_end) {
  limit_ = Limit::none;
  step_start_ = now_.t;  // the last step is about to be overwritten
  if (is_sliver(std::abs(t_end - now_.t)) && tangent_holds(t_end)) {
    follow_tangent(t_end);
  } else {
    find_step(t_end);
  }
  return commit(t_end);
}

// Leaves its end in next_.
void Stepper::find_step(double t_end) {
  evaluate_now();
  if (pace_.step == 0) choose_first_step(std::abs(t_end - now_.t));
  if (std::exchange(has_leapt_, false)) reconcile();
  pace_.step = std::max(std::min(pace_.step, options_.max_step), 2 * least_step());
  for (int reductions = 0, singular_attempts = 0;; ++reductions) {
    const double end_time = end_of_step(t_end), length = std::abs(end_time - now_.t);
    const Setback setback = attempt(end_time, t_end);
    if (setback == Setback::none) {
      scheme_->accept(defect_, reductions > 0);
      order_ = scheme_->order();
      ++equations_.counts().steps;
      is_tangent_ = false;
      is_evaluated_ = options_.tries_new_state;
      return;
    }
    if (setback == Setback::fatal) equations_.require(setback, now_.t);
    ++equations_.counts().rejected_steps;
    if (setback != Setback::accuracy) pace_.step = length * (setback == Setback::singular ? 0.125 : 0.5);
    if (setback == Setback::stalled) {
      a_.try_other_side();
      scheme_->forget_jacobian();
    }
    // An error that does not fall as the order promises comes from a kink or a jump.
    if (setback == Setback::accuracy && reductions > 0) pace_.step = std::min(pace_.step, length / 4);
    if (setback == Setback::singular && ++singular_attempts == max_singular_attempts) give_up(setback, Limit::none);
    if (pace_.step < least_step() && length > 3 * least_step()) pace_.step = 2 * least_step();
    if (pace_.step < least_step()) {
      if (setback > Setback::stalled || setback == Setback::sign || !leaps_jump(end_time, t_end)) {
        give_up(setback, Limit::step_size);
      }
      has_leapt_ = true;
      return follow_tangent(end_time);
    }
    if (reductions == reductions_before_reconciling) reconcile();
    if (reductions == options_.max_reductions) give_up(setback, Limit::reductions);
  }
}

// No shorter step helps where the constraints do not hold at its start: the host has changed a parameter, f has jumped,
// or a loose tolerance has let y stray. So y is made consistent again. If that fails, the steps will tell why.
void Stepper::reconcile() {
  if (!initial_values_) return;
  scratch_ = now_;
  bool is_consistent = false;
  try {
    is_consistent = initial_values_->make_consistent(true);
  } catch (const Error& error) {
    now_ = scratch_;
    if (error.status() == Status::callback_failed) throw;
  }
  next_.y = now_.y;
  if (!is_consistent || equations_.comm().any(!respects_signs())) now_ = scratch_;
  scheme_->restart();
}

// A hundredth of the time in which y would change by its own size.
void Stepper::choose_first_step(double distance) {
  std::ranges::fill(next_.y, 0.0);
  double sizes[] = {equations_.weighted_size(now_.y, now_.y, next_.y),
                    equations_.weighted_size(now_.slope, now_.y, next_.y)};
  equations_.agree(sizes);
  const double natural = std::clamp(0.01 * std::max(sizes[0], 1.0) / sizes[1], 1e-20 * distance, 1e-3 * distance);
  pace_.step = options_.first_step > 0 ? options_.first_step : natural;
  scheme_->choose_order();
}

// Two steps of equal length are better than a full one and a sliver.
double Stepper::end_of_step(double t_end) const {
  const double distance = std::abs(t_end - now_.t), step = std::min(pace_.step, options_.max_step);
  if (distance <= std::min(1.05 * step, options_.max_step)) return t_end;
  return now_.t + std::copysign(std::max(std::min(step, distance / 2), least_step() / 2), t_end - now_.t);
}

// A pulse is found if it lasts this long. A host that names the first step knows that nothing hides within it.
double Stepper::widest_gap(double t_end) const {
  constexpr double samples_per_digit = 10;
  const double samples = options_.samples >= 0 ? options_.samples : samples_per_digit * equations_.digits();
  return std::max(std::max(std::abs(t_end - start_time_), std::abs(t_end - now_.t)) / samples, options_.first_step);
}

Setback Stepper::attempt(double end_time, double t_end) {
  next_.t = end_time;
  if (const Setback setback = scheme_->attempt(now_, next_); setback != Setback::none) return setback;
  if (!respects_signs()) equations_.note(Setback::sign);
  if (!is_finite(next_.y)) equations_.note(Setback::overflow);
  if (const Setback setback = equations_.agree(); setback != Setback::none) return setback;
  equations_.evaluate(options_.tries_new_state ? Equations::Purpose::step_start : Equations::Purpose::substep, next_);
  if (const Setback setback = equations_.agree(); setback != Setback::none) return setback;

  // No step is short enough to interpolate across a jump of an algebraic unknown.
  const double length = std::abs(end_time - now_.t);
  longest_attempt_ = std::max(longest_attempt_, length);
  const bool may_span_jump =
      length < 1000 * least_step() || (!equations_.mass().is_identity() && length < 1e-8 * longest_attempt_);
  // Radau's method would save little by a polynomial that is less accurate.
  may_interpolate_ |= end_time == t_end;
  const bool is_dense =
      (uses_radau_ || events_ || (options_.controls_interpolation && may_interpolate_)) && !may_span_jump;
  defect_ = defects_.measure(now_, next_, {is_dense, widest_gap(t_end)});
  if (const Setback setback = equations_.agree(); setback != Setback::none) return setback;
  if (defect_ <= 1) return Setback::none;
  scheme_->reject(defect_);
  return Setback::accuracy;
}

// Rounding and extrapolation scatter a vanishing component around zero at any step size, so a value well within the
// tolerance is raised to zero. One that has to be raised again and again is really heading below.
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

void Stepper::give_up(Setback setback, Limit limit) {
  limit_ = limit;
  const std::string context = join("stopped at t = ", now_.t, ", where the step has shrunk to ", pace_.step);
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

// Makes next_ the present, or the state at the first event on the way there.
bool Stepper::commit(double t_end) {
  step_length_ = next_.t - now_.t;
  std::optional<double> event;
  if (events_) {
    const bool is_evaluated = std::exchange(is_evaluated_, false);
    event = events_->search(now_.t, next_.t, widest_gap(t_end), [&](double t, Vector y) {
      t == next_.t ? copy_padded(next_.y, y) : state_at(now_, t, y, {});
    });
    is_evaluated_ = is_evaluated && !event;
    if (event && *event != next_.t) state_at(now_, next_.t = *event, next_.y, next_.slope);
  }
  std::swap(now_, next_);
  return !event;
}

// The results are padded.
void Stepper::state_at(const OdePoint& from, double t, Vector y, Vector slope) const {
  if (is_tangent_) {
    for (Index i = 0; i < length(y); ++i) y[i] = from.y[i] + (t - from.t) * from.slope[i];
    if (!slope.empty()) copy_padded(from.slope, slope);
  } else {
    scheme_->interpolate(scheme_->basis((t - from.t) / step_length_), from.y, y, slope);
  }
  for (const Index i : equations_.nonnegative()) y[i] = std::max(y[i], 0.0);
}

void Stepper::interpolate(double t, Vector y, Vector slope) {
  if (t != now_.t) state_at(next_, t, scratch_.y, scratch_.slope);
  const OdePoint& at = t == now_.t ? now_ : scratch_;
  std::copy_n(at.y.begin(), y.size(), y.begin());
  std::copy_n(at.slope.begin(), slope.size(), slope.begin());
}

}  // namespace keel
