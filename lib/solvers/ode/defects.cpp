#include "solvers/ode/defects.hpp"

namespace keel {
namespace {

// Where the error of interpolation does not count, a defect need only show that f is rough.
constexpr double slack_for_roughness = 4;
// The points that look for pulses lie anywhere in the step, also where a smooth defect is largest.
constexpr double slack_for_pulses = 3;

}  // namespace

bool is_stalled(const Equations& equations, const Jacobian& a, ConstVector before, ConstVector after, double h,
                double least_change) {
  using simd::magnitude, simd::Pack;
  constexpr double tolerances_that_matter = 3, rounding = 2e-15;
  simd::TruthOf<Pack> stalls = {};
  for (Index i = 0; i < equations.rows(); i += simd::lanes) {
    const Pack residual = simd::load(after.data() + i),
               tolerance = equations.rtol().pack(i) * a.mass_row_sums().pack(i);
    const Pack floor = tolerances_that_matter / std::abs(h) * tolerance + rounding * a.term_sums().pack(i);
    const Pack change = magnitude(residual - simd::load(before.data() + i));
    stalls |= (tolerance > 0) & (magnitude(residual) > floor) & (change <= least_change * magnitude(residual));
  }
  return simd::any(stalls);
}

DefectTest::DefectTest(Equations& equations, const Jacobian& a, Scheme& scheme)
    : equations_(equations),
      a_(a),
      scheme_(scheme),
      inside_(equations.new_point()),
      weights_(equations.rows()),
      at_start_(equations.rows()),
      other_(equations.rows()),
      beyond_(equations.rows()) {}

double DefectTest::measure(const OdePoint& from, const OdePoint& to, Demands demands) {
  from_ = &from;
  to_ = &to;
  const Probes& probes = scheme_.probes();
  const double h = to.t - from.t;
  const double unit = 1 / std::max(1.0, probes.rounding / equations_.least_rtol());
  for (Index i = 0; i < equations_.rows(); i += simd::lanes) {
    weights_.set_pack(i, unit * equations_.weights(i, from.y.pack(i), to.y.pack(i)));
  }
  scheme_.interpolate(probes.start, from.y, {}, inside_.slope);
  find_defect(from, inside_.slope, at_start_);

  double error = 0;
  const bool looks_at_end = std::isfinite(probes.end_slack);
  if (looks_at_end) {
    find_defect(to, to.slope, other_);
    scheme_.filter(other_, at_start_);
    error = size(other_) / probes.end_slack;
    if (error <= 1 && end_is_stalled()) equations_.note(Setback::stalled);
  }
  if (!looks_at_end && newton_has_left_doubt()) {
    scheme_.filter(other_, {});
    if (end_is_stalled()) equations_.note(Setback::stalled);
  }
  if (error <= 1 && (demands.is_dense || !looks_at_end)) {
    probe(probes.inside, from.t + probes.theta * h, other_);
    scheme_.filter(other_, looks_at_end ? Vector() : at_start_);
    error = std::max(error, demands.is_dense ? size(other_) : lasting_size(other_, 1));
  }
  if (error > 1) return error;
  error =
      std::max(error, start_size(probes.start_slack * (demands.is_dense || !looks_at_end ? 1 : slack_for_roughness)));
  if (error > 1 || std::abs(h) * probes.widest_gap <= demands.widest_gap) return error;
  const double pulse = search_for_pulses(static_cast<int>(std::abs(h) / demands.widest_gap));
  return pulse > 1 ? pulse : error;
}

void DefectTest::find_defect(const OdePoint& at, const Padded& slope, Padded& defect) const {
  copy_padded(at.f, defect);
  equations_.mass().add_product(-1, at.mass, slope, defect);
}

void DefectTest::probe(const Basis& basis, double t, Padded& defect) {
  scheme_.interpolate(basis, from_->y, inside_.y, inside_.slope);
  equations_.evaluate(Equations::Purpose::substep, t, inside_.y, defect, inside_.mass);
  equations_.mass().add_product(-1, inside_.mass, inside_.slope, defect);
}

double DefectTest::size(const Padded& error) const {
  LargestMagnitude largest;
  for (Index i = 0; i < equations_.rows(); i += simd::lanes) largest.add(error.pack(i) * weights_.pack(i));
  return equations_.largest(largest.value());
}

// An error in a stiff or algebraic component is gone by the end of the step. A second filter leaves only the rest.
double DefectTest::lasting_size(Padded& error, double slack) {
  const double whole = size(error) / slack;
  if (whole <= 1 || std::isinf(whole)) return whole;
  std::ranges::fill(inside_.f, 0.0);
  equations_.mass().add_product(scheme_.probes().shift / (to_->t - from_->t), from_->mass, error, inside_.f);
  scheme_.filter(inside_.f, {});
  return size(inside_.f) / slack;
}

// Where f jumps at the very start, as it does when the host stops at the jump, the value just after it is the right
// one.
double DefectTest::start_size(double slack) {
  constexpr double beyond_smooth = 10;
  const double error = lasting_size(at_start_, slack);
  if (error <= beyond_smooth || std::isinf(error)) return error;
  const double just_after = from_->t != 0 ? std::nextafter(from_->t, to_->t) : 1e-100 * to_->t;
  probe(scheme_.probes().start, just_after, at_start_);
  scheme_.filter(at_start_, {});
  return lasting_size(at_start_, slack);
}

double DefectTest::search_for_pulses(int count) {
  const double h = to_->t - from_->t, slack = slack_for_pulses * scheme_.probes().start_slack;
  const auto probe_number = [&](int k, Padded& defect) {
    const double theta = k / (count + 1.0);
    probe(scheme_.basis(theta), from_->t + theta * h, defect);
  };
  for (int k = 1; k <= count; k += 2) {
    const bool has_pair = k < count;
    probe_number(k, at_start_);
    if (has_pair) probe_number(k + 1, other_);
    scheme_.filter(at_start_, has_pair ? other_ : Vector());
    const double error = std::max(lasting_size(at_start_, slack), has_pair ? lasting_size(other_, slack) : 0);
    if (error > 1) return error;
  }
  return 0;
}

// Whether the last correction has reduced the defect at the end by far less than the rate of convergence promised.
// It leaves that defect in other_.
bool DefectTest::newton_has_left_doubt() {
  const Scheme::LastIteration last = scheme_.last_iteration();
  find_defect(*to_, to_->slope, other_);
  for (Index i = 0; i < equations_.rows(); i += simd::lanes) {
    inside_.f.set_pack(i, other_.pack(i) + (last.f->pack(i) - to_->f.pack(i)));
  }
  const double least_change = std::clamp(0.1 / last.rate, 1.0, 1e6);
  return any_stalls(inside_.f, other_, least_change);
}

bool DefectTest::any_stalls(const Padded& before, const Padded& after, double least_change) {
  return equations_.largest(is_stalled(equations_, a_, before, after, to_->t - from_->t, least_change) ? 1 : 0) == 1;
}

// other_ holds a Newton correction of the end point. Going well past it must reverse the defect of a stiff equation.
// If the defect keeps its sign there, and its value further on, the equation is no longer stiff.
bool DefectTest::end_is_stalled() {
  constexpr double overshoot = 3, flat = 0.01;
  const double shift = scheme_.probes().shift / (to_->t - from_->t);
  const auto find_defect_beyond = [&](double multiple, Padded& defect) {
    for (Index i = 0; i < equations_.rows(); i += simd::lanes) {
      inside_.y.set_pack(i, to_->y.pack(i) + multiple * other_.pack(i));
      inside_.slope.set_pack(i, to_->slope.pack(i) + multiple * shift * other_.pack(i));
    }
    equations_.evaluate(Equations::Purpose::substep, to_->t, inside_.y, defect, inside_.mass);
    const Setback setback = equations_.agree();
    if (setback == Setback::fatal) equations_.require(setback, from_->t);
    equations_.mass().add_product(-1, inside_.mass, inside_.slope, defect);
    return setback == Setback::none;  // or else the end point lies at the edge of the domain of f
  };
  find_defect(*to_, to_->slope, inside_.f);
  if (!any_stalls(inside_.f, inside_.f, flat) || !find_defect_beyond(overshoot, beyond_)) return false;
  for (Index i = 0; i < equations_.rows(); i += simd::lanes) {
    beyond_.set_pack(i, beyond_.pack(i) * inside_.f.pack(i) > 0 ? beyond_.pack(i) : simd::Pack{});
  }
  return any_stalls(beyond_, beyond_, flat) && find_defect_beyond(2 * overshoot, inside_.f) &&
         any_stalls(inside_.f, beyond_, flat);
}

}  // namespace keel
