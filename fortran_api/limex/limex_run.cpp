#include "fortran_api/limex/limex_run.hpp"

#include <cmath>

namespace keel::limex {
namespace {

constexpr Global max_steps = 10000;

void print_state(int unit, double t, ConstVector y) {
  print(unit, " t = %23.15E", t);
  for (Index i = 0; i < length(y); ++i) print(unit, " %8d %23.15E", i + 1, y[i]);
}

std::string options_for(const Call& call) {
  const Choices& choices = call.choices;
  return join("threads=1 lower=", std::min(choices.lower, call.n), " upper=", std::min(choices.upper, call.n),
              " max_order=", choices.mass_is_regular == 1 ? 7 : 5, choices.corrects_start == 1 ? "" : " start=check",
              choices.reuses_jacobian == 1 ? " reuse=yes" : "");
}

}  // namespace

Run::Run(const Call& call, Callbacks callbacks)
    : choices_(call.choices),
      spacing_(call.ropt[1]),
      never_past_(call.ropt[2]),
      callbacks_(std::move(callbacks)),
      integrator_(single_rank(), call.n, options_for(call)),
      state_(call.n),
      shown_(*call.t),
      leg_start_(shown_),
      leg_end_(shown_),
      step_start_(shown_) {
  OdeOptions& options = integrator_.options();
  options.first_step = std::abs(*call.h) > 0 ? std::abs(*call.h) : 1e-4;
  const double interval = choices_.may_overshoot == 1 ? 0 : std::abs(call.t_end - *call.t);
  if (call.ropt[0] > 0 || interval > 0) options.max_step = call.ropt[0] > 0 ? call.ropt[0] : interval;
  options.least_relative_step = 1.1e-12;
  options.max_reductions = 20;
  options.tries_new_state = false;
  // Steps of any length satisfy a constraint at their ends, but not between them.
  options.controls_interpolation =
      choices_.may_overshoot == 1 || (choices_.dense_output > 0 && callbacks_.has_algebraic_equation());
  integrator_.describe([&](OdeSystem& system) { callbacks_.describe(call, system); });
}

void Run::start(const Call& call) {
  const bool has_slope = std::all_of(call.ys, call.ys + call.n, [](double v) { return std::isfinite(v); });
  integrator_.start(*call.t, call.y, has_slope ? call.ys : nullptr);
  const ConstVector y(call.y, call.n);
  if (choices_.monitor > 0)
    print(choices_.monitor_unit, " %6s %15s %15s %5s %9s", "step", "t", "h", "order", "f calls");
  if (choices_.printing > 0) print_state(choices_.printing_unit, *call.t, y);
  if (choices_.dense_output > 0 && choices_.points_unit > 0) print_state(choices_.points_unit, *call.t, y);
}

// The time that no step may pass.
double Run::barrier() const {
  if (choices_.may_overshoot == 0) return leg_end_;
  return is_before(never_past_, leg_end_) ? direction_ * 1e300 : never_past_;
}

void Run::take_step() {
  const OdeCounts& counts = integrator_.counts();
  if (counts.steps >= max_steps) throw Refusal(too_many_steps, Status::step_limit, "more than ", max_steps, " steps");
  step_start_ = reached();
  step_points_passed_ = 0;
  integrator_.advance(barrier(), Integrator::Stride::one_step, nullptr, state_.data());
  if (choices_.monitor > 0) {
    print(choices_.monitor_unit, " %6.0f %15.7E %15.7E %5.0f %9.0f", integrator_.get("steps"), reached(),
          reached() - step_start_, integrator_.get("order"), integrator_.get("evaluations"));
  }
  if (choices_.monitor > 1) {
    print(choices_.monitor_unit, "        so far %.0f rejected, %.0f Jacobians, %.0f factorisations, %.0f solves",
          integrator_.get("rejected_steps"), integrator_.get("jacobians"), integrator_.get("factorisations"),
          integrator_.get("solves"));
  }
  if (choices_.printing == 2 && is_before(reached(), leg_end_)) print_state(choices_.printing_unit, reached(), state_);
}

// The next point of dense output, if the steps taken cover it.
std::optional<double> Run::next_output() const {
  if (choices_.dense_output == 0) return std::nullopt;
  const bool by_leg = choices_.dense_output == 1;
  const double from = by_leg ? leg_start_ : step_start_, to = by_leg ? leg_end_ : reached();
  const double parts = choices_.dense_output == 3 ? std::ceil(std::abs(to - from) / spacing_) : choices_.points - 1;
  const double point = (by_leg ? leg_points_passed_ : step_points_passed_) + 1;
  if (point > parts || from == to) return std::nullopt;
  const double t = point == parts ? to : from + (to - from) * (point / parts);
  return is_before(reached(), t) || is_before(leg_end_, t) ? std::nullopt : std::optional(t);
}

void Run::hand_over(double t, const Call& call) {
  integrator_.interpolate(t, call.y, call.ys);
  *call.t = shown_ = t;
  if (const double next = integrator_.get("next_step"); next > 0) {
    *call.h = direction_ * std::min(next, integrator_.options().max_step);
  }
}

void Run::proceed(const Call& call) {
  callbacks_.renew(call);
  if (call.t_end != leg_end_) {
    leg_start_ = shown_;
    leg_end_ = call.t_end;
    leg_points_passed_ = 0;
    // A target within the last step needs no new one, whichever way it lies from the caller's time.
    if (!is_before(step_start_, leg_end_) && step_start_ != leg_end_) direction_ = -direction_;
  }
  for (bool has_stepped = false;; has_stepped = true) {
    while (const std::optional<double> t = next_output()) {
      ++leg_points_passed_;
      ++step_points_passed_;
      hand_over(*t, call);
      if (choices_.points_unit > 0) print_state(choices_.points_unit, *t, ConstVector(call.y, call.n));
      if (choices_.returns == 2 && *t != leg_end_) return;
    }
    if (!is_before(reached(), leg_end_)) break;
    if (choices_.returns == 1 && (has_stepped || shown_ != reached())) return hand_over(reached(), call);
    try {
      take_step();
    } catch (...) {
      hand_over(reached(), call);
      throw;
    }
  }
  hand_over(leg_end_, call);
  if (choices_.printing > 0) print_state(choices_.printing_unit, leg_end_, ConstVector(call.y, call.n));
}

int Run::code_for(const Error& error) const {
  switch (integrator_.limit()) {
    case Stepper::Limit::reductions:
      return too_many_reductions;
    case Stepper::Limit::step_size:
      return step_too_small;
    case Stepper::Limit::sign_at_start:
      return negative_consistent_start;
    case Stepper::Limit::newton_at_start:
      return choices_.corrects_start == 1 ? start_not_converged : inconsistent_start;
    case Stepper::Limit::none:
      break;
  }
  const bool is_of_callback = error.status() == Status::callback_failed || error.status() == Status::not_finite;
  return is_of_callback ? callbacks_.blame() : 0;
}

void Run::report_counts(int* iopt) const {
  const OdeCounts& counts = integrator_.counts();
  const Global figures[] = {counts.evaluations + 1, counts.difference_evaluations,
                            counts.factorisations,  counts.solves,
                            counts.steps,           counts.jacobians};  // one more call of Fcn gave the pattern of B
  std::copy(std::begin(figures), std::end(figures), iopt + 23);
}

}  // namespace keel::limex
