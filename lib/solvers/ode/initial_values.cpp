#include "solvers/ode/initial_values.hpp"

#include <cmath>

#include "base/core/hash.hpp"
#include "base/core/vector.hpp"

namespace keel {
namespace {

constexpr int max_newton_steps = 50;
constexpr double negligible = 0.01;  // of the tolerance
constexpr std::string_view at_start = "at the initial values";

}  // namespace

InitialValues::InitialValues(Equations& equations, Jacobian& a, Pencil& pencil, OdePoint& at)
    : equations_(equations),
      a_(a),
      pencil_(pencil),
      at_(at),
      trial_(at),
      correction_(equations.rows()),
      work_(equations.rows()),
      moving_part_(equations.rows()) {}

bool InitialValues::make_consistent() {
  if (divide_by_diagonal()) return true;
  h_ = 0;
  for (int newton_step = 0; newton_step < max_newton_steps; ++newton_step) {
    linearise();
    if (newton_step == 0) choose_step_and_check_index();
    if (!pencil_.factor(h_, at_.mass)) {
      equations_.agree();
      return false;
    }
    const double size = find_correction(at_, correction_);
    require(equations_.agree());
    if (size <= negligible) {
      add_drift_of_constraints();
      return true;
    }
    if (!equations_.options().corrects_start) refuse_if_far();
    if (!apply_damped(size)) return false;
  }
  return false;
}

// A diagonal B without zeros leaves nothing to correct or to check.
bool InitialValues::divide_by_diagonal() {
  const Index before = equations_.shape().columns().before();
  bool is_regular = true;
  for (Index i = 0; i < equations_.rows() && is_regular; ++i) {
    double diagonal = 0;
    for (const Mass::Entry& entry : equations_.mass().row(i)) {
      if (entry.column == before + i) diagonal += at_.mass[entry.source];
      is_regular &= entry.column == before + i || at_.mass[entry.source] == 0;
    }
    work_[i] = at_.f[i] / diagonal;
    is_regular &= std::isfinite(work_[i]);
  }
  if (!equations_.comm().all(is_regular)) return false;
  std::ranges::copy(work_, at_.slope.begin());
  return true;
}

void InitialValues::require(Setback setback) {
  if (setback >= Setback::not_finite) equations_.throw_callback_failure(setback, at_start);
  if (setback != Setback::none) throw Error(Status::breakdown, at_start, ": the solver failed: ", pencil_.complaint());
}

void InitialValues::linearise() { require(a_.update(at_, h_)); }

double InitialValues::shortest_time_scale() {
  double shortest = 1;
  for (Index i = 0; i < equations_.rows(); ++i) {
    if (a_.mass_row_sums()[i] > 0) shortest = std::fmin(shortest, a_.mass_row_sums()[i] / a_.row_sums()[i]);
  }
  return equations_.comm().all_reduce(shortest, Reduce::min);
}

// The size of (B / h - A)^-1 b for a fixed b without structure, unless the matrix is singular.
std::optional<double> InitialValues::response(double h, double time_scale) {
  double size = INFINITY;
  if (pencil_.factor(h, at_.mass)) {
    for (Index i = 0; i < equations_.rows(); ++i) {
      const double scale = a_.row_sums()[i] > 0 ? a_.row_sums()[i] : a_.mass_row_sums()[i] / time_scale;
      work_[i] = scale * (1 + hash_uniform(equations_.partition().first() + i));
    }
    pencil_.solve(work_, 0);
    size = size_of(work_);
  }
  const Setback setback = equations_.agree();
  if (setback != Setback::singular) require(setback);
  return std::isfinite(size) ? std::optional(size) : std::nullopt;
}

// As h shrinks, the inverse of B / h - A stays bounded for index 1, and grows like 1 / h or faster above that.
// It also grows for a while if the system hides a short time scale.
void InitialValues::choose_step_and_check_index() {
  const double time_scale = shortest_time_scale();
  h_ = 1e-4 * time_scale;
  std::optional<double> size = response(h_, time_scale);
  for (int tries = 0; !size; ++tries) {
    if (tries == 4) {
      throw Error(Status::singular_pencil, "at t = ", at_.t,
                  " the matrix B / h - A is singular whatever h: the equations do not determine all unknowns",
                  *pencil_.complaint() != 0 ? ", or the solver cannot cope: " : "", pencil_.complaint());
    }
    h_ *= 937;
    size = response(h_, time_scale);
  }
  for (int level = 0; level < 3; ++level) {
    const std::optional<double> finer = response(h_ / 100, time_scale);
    if (finer ? *finer <= 10 * *size : level == 0) return;
    if (!finer) break;
    h_ /= 100;
    size = finer;
  }
  throw Error(Status::high_index, "at t = ", at_.t,
              " the index is above 1: the constraints do not determine the algebraic variables. Differentiate them");
}

// Solves with x, and moves the part P x of the result to moving_part_.
void InitialValues::split(Vector x) {
  pencil_.solve(x, 0);
  set_zero(moving_part_);
  equations_.mass().add_product(1 / h_, at_.mass, equations_.shape().columns().extend(x), moving_part_);
  pencil_.solve(moving_part_, 0);
  axpy(-1, moving_part_, x);
}

// Updates y', and returns the size of the correction to y. Each pass gains the factor by which h is short.
double InitialValues::find_correction(OdePoint& at, Vector correction) {
  const Mass& mass = equations_.mass();
  for (int pass = 0; pass < 4; ++pass) {
    copy(at.f, correction);
    mass.add_product(-1, at.mass, equations_.shape().columns().extend(at.slope), correction);
    split(correction);
    axpy(1 / h_, moving_part_, at.slope);
  }
  // A variable that has a row of B to itself keeps every bit.
  for (Index i = 0; i < equations_.rows(); ++i) {
    if (mass.row(i).size() != 1 || at.mass[mass.row(i)[0].source] == 0) continue;
    const Index own = mass.row(i)[0].column - equations_.shape().columns().before();
    if (own >= 0 && own < equations_.rows()) correction[own] = 0;
  }
  return size_of(correction);
}

// Deuflhard's natural monotonicity test: the next correction, with the old factors, must be smaller.
bool InitialValues::apply_damped(double size) {
  for (int halvings = 0; halvings < 30; ++halvings) {
    trial_ = at_;
    axpy(std::ldexp(1.0, -halvings), correction_, trial_.y);
    equations_.evaluate(Equations::Purpose::substep, trial_);
    const Setback setback = equations_.agree();
    if (setback == Setback::fatal) require(setback);
    if (setback != Setback::none || !(find_correction(trial_, work_) < size)) continue;
    std::swap(at_, trial_);
    return true;
  }
  return false;
}

// Constraints that depend on time move the algebraic variables.
void InitialValues::add_drift_of_constraints() {
  trial_ = at_;
  trial_.t += std::max({h_, 1e-8 * std::abs(at_.t), 1e-10});
  equations_.evaluate(Equations::Purpose::substep, trial_);
  if (equations_.agree() != Setback::none) return;  // f need not exist on that side
  axpy(-1, at_.f, trial_.f);
  equations_.mass().add_change(-1, trial_.mass, at_.mass, equations_.shape().columns().extend(at_.slope), trial_.f);
  split(trial_.f);
  if (equations_.agree() == Setback::none) axpy(1 / (trial_.t - at_.t), trial_.f, at_.slope);
}

// In units of the tolerance, or of what rounding allows.
double InitialValues::size_of(ConstVector x) {
  for (Index i = 0; i < length(x); ++i) {
    moving_part_[i] = x[i] / (std::max(equations_.rtol()[i], 1e-11) * a_.own_sizes()[i]);
  }
  return equations_.comm().all_reduce(largest_magnitude(moving_part_), Reduce::max);
}

// Values that were merely rounded pass, and are corrected.
void InitialValues::refuse_if_far() {
  equations_.comm().together([&] {
    for (Index i = 0; i < equations_.rows(); ++i) {
      if (std::abs(correction_[i]) <= std::max(10 * equations_.rtol()[i], 1e-4) * a_.own_sizes()[i]) continue;
      throw Error(Status::inconsistent_start, "the initial values are inconsistent: unknown number ",
                  equations_.partition().first() + i + 1, " is ", at_.y[i], ", but the constraints ask for about ",
                  at_.y[i] + correction_[i]);
    }
  });
}

}  // namespace keel
