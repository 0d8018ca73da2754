#include "solvers/newton/newton.hpp"

#include <cstdio>
#include <limits>

#include "base/core/figures.hpp"
#include "base/core/timer.hpp"
#include "base/core/vector.hpp"
#include "solvers/linear/general_options.hpp"

namespace keel {

double NewtonReport::get(std::string_view name) const {
  const Figure figures[] = {{"status", static_cast<int>(status)},
                            {"iterations", iterations},
                            {"linear_iterations", linear_iterations},
                            {"residual", first_norm > 0 ? norm / first_norm : 0},
                            {"residual_norm", norm},
                            {"first_norm", first_norm},
                            {"evaluations", evaluations},
                            {"backtracks", backtracks},
                            {"setups", setups},
                            {"solve_time", solve_time},
                            {"callback_time", callback_time}};
  return find_figure(figures, name, "Newton's method");
}

Newton::Newton(SharedHostMatrix host, HostFunction residual, HostFunction jacobian, std::string_view options)
    : host_(std::move(host)),
      residual_(residual),
      jacobian_(jacobian),
      options_(host_->comm(), options),
      settings_(chosen_settings(host_->comm(), read_solver_options(host_->comm(), options_.linear))),
      values_(host_->value_count()) {
  if (residual.call == nullptr || jacobian.call == nullptr) {
    throw Error(Status::bad_argument, "the ", residual.call == nullptr ? "residual" : "Jacobian",
                " callback is a null pointer");
  }
  const SettingsScope scope(settings_);
  sums_.emplace(host_->comm(), 1);
  for (Array<double>* vector : {&f_, &step_, &trial_x_, &trial_f_, &unknowns_}) vector->resize(host_->layout().size());
  if (host_->comm().any(!f_.empty()) && host_->matrix()->partition().total() == 0) {
    throw Error(Status::bad_matrix,
                "the Jacobian's grid is all land; create it with a nonzero centre in each wet cell");
  }
}

void Newton::solve(double* x, const Failure& refusal) {
  const SettingsScope scope(settings_);
  const Timer timer;
  constexpr double unknown = std::numeric_limits<double>::max();
  report_ = {.first_norm = unknown, .norm = unknown, .setups = report_.setups};
  Failure failure;
  try {
    check_guess(x, refusal);
    iterate({x, f_.size()});
  } catch (...) {
    failure = current_failure();
  }
  report_.status = failure.status;
  report_.solve_time = timer.seconds();
  if (failure) throw Error(failure);
}

void Newton::check_guess(const double* x, const Failure& refusal) {
  host_->comm().together([&] {
    if (refusal) throw Error(refusal);
    require_array(x, f_.size(), "the guess x");
    if (const Index row = host_->layout().first_not_finite(x); row >= 0) {
      throw Error(Status::not_finite, "the guess x holds NaN or infinity in ", host_->matrix()->row_name(row));
    }
  });
}

void Newton::iterate(Vector x) {
  const double first_norm = evaluate(x, f_);
  if (std::isinf(first_norm)) {
    host_->comm().together([&] {
      if (const Index row = host_->layout().first_not_finite(f_.data()); row >= 0) {
        throw Error(Status::not_finite, "F at the guess holds NaN or infinity in ", host_->matrix()->row_name(row));
      }
    });
    throw Error(Status::callback_failed, "the residual callback rejected the guess, or |F| overflows there");
  }
  report_.norm = report_.first_norm = first_norm;
  target_ = std::max(options_.rtol * first_norm, options_.atol);

  double eta = options_.first_eta;
  while (report_.norm > target_) {
    if (report_.iterations == options_.max_steps) {
      give_up(Status::iteration_limit, join("reached the limit maxit=", options_.max_steps));
    }
    linearise(x);
    const double old_norm = report_.norm;
    const double reached = find_step(eta);        // |F + J s| = reached |F|
    const double length = damp_step(x, reached);  // x += length s
    ++report_.iterations;
    if (options_.monitor && host_->comm().rank() == 0) {
      std::printf("keel: Newton step %lld, eta %.1e, %lld linear iterations, length %.3g, residual %.6e\n",
                  static_cast<long long>(report_.iterations), eta, static_cast<long long>(linear_->report().iterations),
                  length, report_.norm / first_norm);
      std::fflush(stdout);
    }
    eta = next_eta(1 - length * (1 - eta), old_norm, (1 - length * (1 - reached)) * old_norm);
  }
}

void Newton::linearise(ConstVector x) {
  if (!call(jacobian_, "Jacobian", x, values_)) give_up(Status::callback_failed, "the Jacobian callback rejected x");
  const Global generation = host_->generation();
  try {
    if (host_->comm().any(host_->row_length() > 0)) require_centres();
    host_->update(values_.data());
    if (!linear_) host_->comm().together([&] { linear_.emplace(host_, options_.linear); });
  } catch (const Error& error) {
    linear_.reset();
    give_up(error.status(), join("the Jacobian was refused: ", error.what()));
  }
  if (host_->generation() != generation) report_.norm = norm_of(f_);  // a grid's wet cells may have changed
}

// A stencil takes a zero centre for land, which would drop an equation that is not yet met.
void Newton::require_centres() {
  const Matrix& a = *host_->matrix();
  const Vector centre = Vector(step_).first(a.rows()), f = Vector(trial_f_).first(a.rows());
  host_->layout().import_vector(values_.data(), 1, centre);
  host_->layout().import_vector(f_.data(), 1, f);
  host_->comm().together([&] {
    for (Index i = 0; i < a.rows(); ++i) {
      if (centre[i] == 0 && f[i] != 0)
        throw Error(Status::zero_pivot, "its centre is zero in ", a.row_name(i), ", where F is not");
    }
  });
}

// Solves J s = -F to the relative tolerance eta, and returns the one it reached. The linear solver keeps its set-up and
// its absolute tolerance of 1, so eta goes into the scale of the right-hand side.
double Newton::find_step(double eta) {
  const Vector right_side = trial_f_;
  scale(-1 / report_.norm, f_, right_side);
  scale(1 / eta, right_side, right_side);
  set_zero(step_);
  Failure failure;
  try {
    linear_->solve(right_side.data(), step_.data());
  } catch (const Error& error) {
    failure = error.failure();
  }
  const Report& linear = linear_->report();
  report_.linear_iterations += linear.iterations;
  report_.setups = linear.setups;
  // A solve that fell short still gives a direction of descent if it lowered the residual.
  const bool fell_short = failure.status >= Status::iteration_limit && failure.status <= Status::incompatible;
  if (failure && !(fell_short && linear.residual < 0.9)) {
    give_up(failure.status, join("the linear solver failed (", failure.message, ")"));
  }
  scale(eta * report_.norm, step_, step_);
  return linear.residual;
}

// Armijo's rule. Moves x, F and its norm on, and returns the fraction of the step that it took.
double Newton::damp_step(Vector x, double eta) {
  double length = 1;
  while (length >= options_.least_length) {
    copy(x, trial_x_);
    axpy(length, step_, trial_x_);
    const bool is_finite = host_->comm().all(std::isfinite(host_->layout().largest_in(trial_x_.data())));
    const double norm = is_finite ? evaluate(trial_x_, trial_f_) : INFINITY;
    if (norm < (1 - options_.armijo * length * (1 - eta)) * report_.norm) {
      copy(trial_x_, x);
      f_.swap(trial_f_);
      report_.norm = norm;
      return length;
    }
    length *= options_.damping;
    ++report_.backtracks;
  }
  give_up(Status::stagnated,
          "no fraction of the step lowers |F|; the Jacobian may be wrong, x near a local minimum of |F|, or the "
          "tolerance below the rounding of F");
}

// Eisenstat and Walker, "Choosing the forcing terms in an inexact Newton method", with their safeguards against a
// sudden fall, and no more accuracy than the last step needs.
double Newton::next_eta(double eta, double old_norm, double predicted_norm) const {
  using enum NewtonOptions::Forcing;
  if (options_.forcing == constant || report_.norm == 0) return options_.first_eta;
  const double ratio = report_.norm / old_norm;
  const bool by_model = options_.forcing == model;
  double next = by_model ? std::abs(report_.norm - predicted_norm) / old_norm : 0.9 * ratio * ratio;
  const double safeguard = by_model ? std::pow(eta, 0.5 * (1 + std::sqrt(5.0))) : 0.9 * eta * eta;
  if (safeguard > 0.1) next = std::max(next, safeguard);
  return std::min(options_.largest_eta, std::max({next, 0.5 * target_ / report_.norm, 1e-14}));
}

// The norm of f = F(x); infinity where F is not defined.
double Newton::evaluate(ConstVector x, Vector f) {
  ++report_.evaluations;
  return call(residual_, "residual", x, f) ? norm_of(f) : INFINITY;
}

// Whether all ranks accepted x.
bool Newton::call(const HostFunction& function, const char* what, ConstVector x, Vector result) {
  const Timer timer;
  int code = -1;
  try {
    code = function.call(function.context, x.data(), result.data());
  } catch (...) {
    code = -1;  // a C++ host's exception must not leave the other ranks waiting
  }
  report_.callback_time += timer.seconds();
  if (host_->comm().all(code == 0)) return true;
  host_->comm().together([&] {
    if (code < 0) give_up(Status::callback_failed, join("the ", what, " callback returned ", code));
  });
  return false;
}

// Scaled, so that the squares stay in range whatever the units.
double Newton::norm_of(ConstVector f) {
  const double largest = host_->comm().all_reduce(host_->layout().largest_in(f.data()), Reduce::max);
  if (std::isinf(largest)) return INFINITY;
  const double factor = normalising_factor(largest);
  const Vector unknowns = Vector(unknowns_).first(host_->matrix()->rows());
  host_->layout().import_vector(f.data(), factor, unknowns);
  return sums_->norm(unknowns) / factor;
}

void Newton::give_up(Status status, std::string_view cause) const {
  const bool has_norm = report_.norm < std::numeric_limits<double>::max();
  throw Error(status, "Newton's method stopped after ", report_.iterations, " steps",
              has_norm ? join(", with |F| = ", report_.norm, " and the goal ", target_) : "", ": ", cause);
}

}  // namespace keel
