#include "solvers/batch/lane_step.hpp"

#include <cmath>
#include <limits>

namespace keel::batch {
namespace {

constexpr int max_newton_steps = 7;

// The largest of some sizes in each lane, or infinity where one is NaN.
class Largest {
 public:
  void include(Pack size) {
    largest_ = simd::larger(largest_, size);
    sum_ += size;
  }
  Pack value() const { return sum_ < INFINITY ? largest_ : simd::splat(INFINITY); }

 private:
  Pack largest_{}, sum_{};
};

// In tolerances. It bounds the last correction itself and not what would follow it, since rounding in the solve breaks
// linear invariants in proportion to that.
double newton_tolerance_for(double rtol) { return std::max(10 * std::numeric_limits<double>::epsilon() / rtol, 0.003); }

}  // namespace

LaneStep::LaneStep(const CellSystem& system, const Sparsity& sparsity, LaneEquations& equations)
    : system_(system),
      sparsity_(sparsity),
      equations_(equations),
      lu_(sparsity),
      newton_tolerance_(newton_tolerance_for(std::ranges::min(system.rtol))),
      z_(system.unknowns),
      w_(z_),
      correction_(z_),
      last_z_(z_),
      defects_(system.unknowns),
      tolerances_(system.unknowns) {
  stage_y_.fill(tolerances_);
  stage_f_.fill(tolerances_);
}

Pack LaneStep::tolerance(Index i, Pack from, Pack to) const {
  constexpr double least = 1e-300;
  return system_.rtol[i] * simd::larger(simd::magnitude(from), simd::magnitude(to)) + (system_.atol[i] + least);
}

void LaneStep::set_stages(Index i, const StageLu::Triple& z, Pack y) {
  z_[i] = z;
  for (int s = 0; s < stages; ++s) stage_y_[s][i] = y + z[s];
}

// The last step's polynomial, carried on. Without growth all weights vanish.
void LaneStep::predict(const Plan& plan, const Packs& y) {
  ByStage<ByStage<Pack>> weights{};
  for (int s = 0; s < stages; ++s) {
    weights[s] = value_weights(1 + nodes[s] * plan.growth);
    weights[s][stages - 1] -= 1;
    for (Pack& weight : weights[s]) weight = plan.growth > 0 ? weight : Pack{};
  }
  for (Index i = 0; i < system_.unknowns; ++i) {
    set_stages(i, transform(weights, last_z_[i]), y[i]);
    w_[i] = transform(to_eigenbasis, z_[i]);
  }
}

// One simplified Newton step. Returns its size in tolerances.
Pack LaneStep::find_correction(const Plan& plan, Mask iterating, const Packs& y) {
  for (int s = 0; s < stages; ++s) equations_.evaluate(iterating, plan.stage_times[s], stage_y_[s], stage_f_[s]);
  const Pack h = plan.h;
  for (Index i = 0; i < system_.unknowns; ++i) {
    const auto f = transform(to_eigenbasis, StageLu::Triple{stage_f_[0][i], stage_f_[1][i], stage_f_[2][i]});
    const StageLu::Triple w = w_[i];
    correction_[i] = {h * f[0] - real_eigenvalue * w[0], h * f[1] - alpha * w[1] + beta * w[2],
                      h * f[2] - alpha * w[2] - beta * w[1]};
  }
  lu_.solve(correction_);
  Largest size;
  for (Index i = 0; i < system_.unknowns; ++i) {
    const auto z = transform(from_eigenbasis, correction_[i]);
    const Pack sum = simd::magnitude(z[0]) + simd::magnitude(z[1]) + simd::magnitude(z[2]);
    size.include(sum / tolerance(i, y[i], stage_y_[stages - 1][i] + z[stages - 1]));
  }
  return size.value() / stages;
}

void LaneStep::correct(Mask in_lanes, const Packs& y) {
  for (Index i = 0; i < system_.unknowns; ++i) {
    StageLu::Triple w = w_[i];
    for (int s = 0; s < stages; ++s) w[s] = simd::select(in_lanes, w[s] + correction_[i][s], w[s]);
    w_[i] = w;
    set_stages(i, transform(from_eigenbasis, w), y[i]);
  }
}

void LaneStep::solve(const Plan& plan, const Packs& y) {
  lu_.factor(equations_.jacobian(), plan.h);
  predict(plan, y);
  const Pack goal = simd::splat(newton_tolerance_);
  Pack last_size = simd::splat(INFINITY);
  Mask iterating = plan.active;
  for (int k = 1; iterating != 0; ++k) {
    const Pack size = find_correction(plan, iterating, y);
    const Mask converged = simd::greater(k == 1 ? 0.1 * goal : goal, size);
    // The first rate is often poor, as unknowns that start at zero come to life one after another.
    Pack at_last = size;
    for (int later = k; later < max_newton_steps; ++later) at_last *= size / last_size;
    const Mask hopeful = k <= 2 ? simd::greater(2 * last_size, size) : simd::greater(goal, at_last);
    equations_.note(iterating & ~(converged | hopeful), Trouble::newton);
    iterating &= ~equations_.troubled();
    correct(iterating, y);
    for (int lane = 0; lane < lanes; ++lane) newton_steps_[lane] = has_lane(iterating, lane) ? k : newton_steps_[lane];
    iterating &= ~converged;
    last_size = size;
  }
}

// The defect of the collocation polynomial, passed through (gamma / h - J)^-1 so that stiff unknowns count for what
// they are. At the start of the step that is Hairer and Wanner's estimate. It vanishes for a kink in f at one
// particular place, so the defect is measured within the step too.
Pack LaneStep::estimate_error(const Plan& plan, const Packs& y, const Packs& f) {
  constexpr ByStage<double> at_probe = value_weights(probe);
  constexpr ByStage<double> rate_at_start = rate_weights(0), rate_at_probe = rate_weights(probe);
  Packs &probe_y = stage_y_[0], &probe_f = stage_f_[0];
  for (Index i = 0; i < system_.unknowns; ++i) probe_y[i] = y[i] + combine(at_probe, z_[i]);
  equations_.evaluate(plan.active, plan.probe_time, probe_y, probe_f);
  for (Index i = 0; i < system_.unknowns; ++i) {
    defects_[i] = {plan.h * f[i] - combine(rate_at_start, z_[i]), plan.h * probe_f[i] - combine(rate_at_probe, z_[i])};
  }
  lu_.solve(defects_);
  Largest error;
  for (Index i = 0; i < system_.unknowns; ++i) {
    tolerances_[i] = tolerance(i, y[i], y[i] + change(i));
    error.include(simd::larger(simd::magnitude(defects_[i][0]), simd::magnitude(defects_[i][1])) / tolerances_[i]);
  }
  return error.value();
}

// If a fast reaction stops within the step, the old Jacobian damps both Newton's corrections and the error estimate,
// and all looks well. The defect at the end must therefore be one that errors within the tolerance explain, by the new
// one.
void LaneStep::check_end(Mask wanted, Pack h, const Packs& f) {
  constexpr ByStage<double> rate_at_end = rate_weights(1);
  const Packs& jacobian = equations_.jacobian();
  Mask unexplained = 0;
  for (const Sparsity::Row& row : sparsity_.rows) {
    Pack sum{};
    for (Index at = row.begin; at < row.end; ++at)
      sum += simd::magnitude(jacobian[at]) * tolerances_[sparsity_.column[at]];
    const Index i = row.unknown;
    const Pack defect = h * f[i] - combine(rate_at_end, z_[i]);
    unexplained |= simd::greater(simd::magnitude(defect), real_eigenvalue * tolerances_[i] + simd::magnitude(h) * sum);
  }
  equations_.note(wanted & unexplained, Trouble::newton);
}

void LaneStep::keep(Mask accepted) {
  for (Index i = 0; i < system_.unknowns; ++i) {
    for (int s = 0; s < stages; ++s) last_z_[i][s] = simd::select(accepted, z_[i][s], last_z_[i][s]);
  }
}

void LaneStep::forget(int lane) {
  for (StageLu::Triple& z : last_z_) {
    for (Pack& stage : z) stage[lane] = 0;
  }
}

}  // namespace keel::batch
