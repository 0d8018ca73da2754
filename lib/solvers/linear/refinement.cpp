#include "solvers/linear/refinement.hpp"

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"

namespace keel {
namespace {

double digits_between(double from, double to) { return std::log10(from / std::max(to, 1e-16 * from)); }

}  // namespace

Refinement::Refinement(std::shared_ptr<Matrix> a, const Config& config, const Monitor& monitor)
    : a_(std::move(a)),
      config_(config),
      monitor_(monitor),
      rtol_(config.real("rtol")),
      max_steps_(config.integer("maxit")),
      row_sums_(*a_),
      strategy_(*a_, row_sums_, config),
      sums_(a_->comm(), 2) {
  study_matrix();
  if (const int capacity = config.integer("history"); capacity > 0) history_.emplace(*a_, capacity);
  for (Array<double>* vector : {&b_, &x_, &r_, &correction_}) vector->resize(a_->rows());
}

void Refinement::study_matrix() {
  norm_.emplace(*a_, config_.word("norm"));
  basins_ = Basins::find(*a_, row_sums_);
  null_part_.resize(basins_ ? a_->rows() : 0);
}

void Refinement::note_update() {
  const bool was_singular = basins_ != nullptr;
  row_sums_ = RowSums(*a_);
  study_matrix();
  strategy_.note_update(was_singular != (basins_ != nullptr));
}

Refinement::Result Refinement::solve(double atol, bool x_is_zero) {
  strategy_.prepare();
  start(atol, x_is_zero);
  const double digits = digits_between(now_.residual, result_.target);
  Global turn_began = 0;  // the iteration at which the present set-up took over
  while (now_.residual > result_.target) {
    const Global patience = strategy_.patience(digits) - (result_.iterations - turn_began);
    const double before = now_.residual;
    Operator* inverse = result_.iterations == 0 && max_steps_ > 0 ? strategy_.exact_inverse() : nullptr;
    result_.outcome = correct(inverse, std::min(max_steps_ - result_.iterations, patience));
    if (now_.residual <= result_.target) break;
    if (a_->comm().any(a_->comm().has_deferred())) break;
    if (inverse != nullptr) continue;  // the iteration refines what the factors left

    const bool ran_its_course = result_.outcome.status == Status::ok || result_.outcome.status == Status::stagnated;
    if (ran_its_course && now_.residual < 0.5 * before) continue;  // rounding misled the method; go on from here
    if (ran_its_course) result_.outcome = {Status::stagnated, "the residual stopped falling"};
    if (ran_its_course && now_.residual <= 1e-13 * result_.rhs_norm) break;  // no method would do better
    if (result_.iterations >= max_steps_ || !strategy_.recover(result_.outcome)) break;
    turn_began = result_.iterations;
    if (now_.residual > result_.rhs_norm && result_.rhs_norm > 0) {
      set_zero(x_);
      now_ = measure(x_);
    }
  }
  if (now_.residual <= result_.target) {
    result_.outcome = {is_incompatible_ ? Status::incompatible : Status::ok};
    if (turn_began == 0) strategy_.note_solve(result_.iterations, digits);
    if (history_ && result_.iterations > 0) history_->remember(x_);
  } else {
    strategy_.note_failure();
    if (result_.outcome.status == Status::ok) result_.outcome = {Status::breakdown, "the residual is not finite"};
  }
  if (is_incompatible_) {
    axpy(1, null_part_, b_);
    now_ = measure(x_);
  }
  result_.residual_norm = now_.residual;
  result_.solution_norm = now_.solution;
  return result_;
}

// Finds the target, and the residual of the best guess at hand.
void Refinement::start(double atol, bool x_is_zero) {
  result_ = {};
  is_incompatible_ = false;
  result_.rhs_norm = (*norm_)(b_);
  result_.target = std::max(rtol_ * result_.rhs_norm, atol);
  if (basins_) find_null_part();
  const auto start_from_zero = [&] {
    copy(b_, r_);
    const double norm = is_incompatible_ ? (*norm_)(b_) : result_.rhs_norm;
    now_ = {norm, norm_->is_euclidean() ? norm : sums_.norm(b_), 0};
  };
  if (x_is_zero) {
    start_from_zero();
  } else {
    now_ = measure(x_);
    // Correcting a wild guess would cancel away the digits of the answer.
    const bool is_wild =
        !std::isfinite(now_.residual) || (now_.residual > 1e8 * result_.rhs_norm && result_.rhs_norm > 0);
    if (is_wild || (result_.rhs_norm == 0 && atol == 0)) {
      set_zero(x_);
      start_from_zero();
    }
  }
  if (!history_ || history_->empty() || now_.residual <= result_.target) return;
  copy(x_, correction_);
  history_->improve(r_, correction_);
  if (const Norms projected = measure(correction_); projected.residual < now_.residual) {
    x_.swap(correction_);
    now_ = projected;
  } else {
    now_ = measure(x_);
  }
}

// Recomputes r_ for x. Its norm is NaN if x is not finite.
Refinement::Norms Refinement::measure(ConstVector x) {
  a_->residual(b_, x, r_);
  parallel_blocks(length(x), [&](Range block, int part) {
    sums_.add_block(part, 0, block.of<double>(r_), block.of<double>(r_));
    sums_.add_block(part, 1, block.of(x), block.of(x));
  });
  const ConstVector squares = sums_.reduce(2);
  const double euclidean = std::sqrt(squares[0]), solution = std::sqrt(squares[1]);
  if (!std::isfinite(euclidean + solution)) return {NAN, NAN, NAN};
  return {norm_->is_euclidean() ? euclidean : (*norm_)(r_), euclidean, solution};
}

// No x can reach the part of b in the null space. If that part is too large, the solve goes on for the rest.
void Refinement::find_null_part() {
  copy(b_, r_);
  basins_->remove_means(r_, null_part_);
  result_.unreachable_norm = (*norm_)(null_part_);
  // What lies below the rounding of b is no fault of b's.
  is_incompatible_ = result_.unreachable_norm > std::max(result_.target, 1e-14 * result_.rhs_norm);
  if (is_incompatible_) copy(r_, b_);
}

// Solves A e = r by the exact inverse if one is given, or else by one run of the iteration. Then x += e.
Outcome Refinement::correct(Operator* inverse, Global max_steps) {
  if (basins_) basins_->remove_means(r_, correction_);  // a method that tried for the null part would diverge
  aim_ = result_.target - (result_.unreachable_norm < result_.target ? result_.unreachable_norm : 0);
  euclidean_aim_ = aim_ * now_.euclidean / now_.residual;
  Outcome outcome;
  if (inverse != nullptr) {
    show(0, now_.residual);
    inverse->apply(r_, correction_);
    ++result_.iterations;
  } else {
    Stopping stop(0, euclidean_aim_, max_steps, this);
    outcome = strategy_.iteration().solve(r_, correction_, stop);
    result_.iterations += stop.steps();
  }

  if (basins_) basins_->remove_means(correction_, r_);  // each basin keeps the mean of the guess
  if (now_.solution != 0) axpy(1, x_, correction_);
  const Norms next = measure(correction_);
  // CG lowers the error even while its residual rises, so only a gross rise counts against an unfinished iteration.
  const bool must_improve = outcome.status == Status::diverged;
  const bool is_usable = next.residual < (must_improve ? 1 : 1e4) * now_.residual;
  if (is_usable) {
    x_.swap(correction_);
    now_ = next;
    if (inverse != nullptr) show(1, now_.residual);
  } else {
    if (outcome.status == Status::ok) outcome = {Status::breakdown, "the correction did not lower the residual"};
    a_->residual(b_, x_, r_);
  }
  return outcome;
}

void Refinement::show(Global iteration, double residual) const {
  if (monitor_) monitor_(iteration, result_.rhs_norm > 0 ? residual / result_.rhs_norm : residual);
}

// Methods stop on the 2-norm. For another norm, the ratio of the two is measured again when the end seems near.
double Refinement::watch(Global step, double norm, std::optional<ConstVector> r) {
  if (step > 0 || result_.iterations == 0) show(result_.iterations + step, norm * now_.residual / now_.euclidean);
  const bool ratio_is_old = norm <= euclidean_aim_ || norm < 0.1 * norm_at_last_ratio_;
  if (step == 0) {
    norm_at_last_ratio_ = norm;
  } else if (!norm_->is_euclidean() && ratio_is_old && norm > 0 && r) {
    euclidean_aim_ = aim_ * norm / (*norm_)(*r);
    norm_at_last_ratio_ = norm;
  }
  return euclidean_aim_;
}

}  // namespace keel
