#include "solvers/ode/equations.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"

namespace keel {
namespace {

Index first_not_finite(ConstVector x) {
  if (std::isfinite(largest_magnitude(x))) return -1;
  return static_cast<Index>(std::find_if(x.begin(), x.end(), [](double v) { return !std::isfinite(v); }) - x.begin());
}

}  // namespace

Equations::Equations(const SharedCommunicator& comm, const OdeSystem& system, const OdeOptions& options,
                     OdeCounts& counts)
    : comm_(comm),
      system_(system),
      options_(options),
      counts_(counts),
      partition_(*comm, system.rows),
      shape_(comm, partition_, system, options),
      mass_(system, partition_, shape_),
      rtol_(rows(), options.rtol),
      atol_(rows(), options.atol) {
  read_tolerances();
  if (options.halo == 0) return;
  halo_.emplace(comm, partition_, Surroundings::margins(partition_, options.halo, options.halo));
  if (has_jacobian()) extended_slope_.resize(halo_->size());
}

void Equations::read_tolerances() {
  if (system_.rtol) std::ranges::copy(*system_.rtol, rtol_.begin());
  if (system_.atol) std::ranges::copy(*system_.atol, atol_.begin());
}

OdePoint Equations::new_point() const {
  return {0, Array<double>(rows()), Array<double>(rows()), Array<double>(rows()), mass_.given_values()};
}

template <class Call>
bool Equations::succeeds(const char* what, double t, const Call& call) {
  int code = 0;
  try {
    code = call();
  } catch (...) {
    code = -1;  // a C++ host's exception must not cross the other ranks' communication
  }
  if (code == 0) return true;
  const Setback setback = code > 0 ? Setback::refused : Setback::fatal;
  if (setback > mine_) incident_ = {what, t, code};
  note(setback);
  return false;
}

void Equations::note_not_finite(const char* what, double t, Index row) {
  if (Setback::not_finite > mine_) incident_ = {what, t, 0, row};
  note(Setback::not_finite);
}

void Equations::evaluate(Purpose purpose, double t, ConstVector y, Vector f, Vector mass) {
  ++(purpose == Purpose::difference ? counts_.difference_evaluations : counts_.evaluations);
  const double* argument = with_halo(y).data();
  if (succeeds("the system's callback", t,
               [&] { return system_.evaluate(purpose, t, argument, f.data(), mass.data()); })) {
    if (const Index row = first_not_finite(f); row >= 0) {
      note_not_finite("the right-hand side", t, row);
    } else if (mass_.varies() && first_not_finite(mass) >= 0) {
      note_not_finite("B", t, system_.mass->row[first_not_finite(mass)]);
    } else {
      return;
    }
  }
  set_zero(f);
  if (mass_.varies()) set_zero(mass);
}

void Equations::call_jacobian(const OdePoint& at, Vector host_values) {
  if (halo_) copy(halo_->extend(at.slope), extended_slope_);
  const double* slope = halo_ ? extended_slope_.data() : at.slope.data();
  const double* y = with_halo(at.y).data();
  std::fill(host_values.begin(), host_values.end(), 0.0);
  succeeds("the Jacobian callback", at.t, [&] { return system_.jacobian(at.t, y, slope, host_values.data()); });
}

double Equations::weighted_size(ConstVector x, Range rows, ConstVector base, ConstVector change) const {
  constexpr double least_weight = std::numeric_limits<double>::min();
  double largest = 0;
  for (Index begin = rows.begin; begin < rows.end; begin += block_length) {
    const Index count = std::min(block_length, rows.end - begin);
    double ratio[block_length];
#pragma omp simd
    for (Index k = 0; k < count; ++k) {
      const Index i = begin + k;
      const double from = std::abs(base[i]), to = std::abs(base[i] + change[i]);
      ratio[k] = x[i - rows.begin] / (rtol_[i] * (from > to ? from : to) + atol_[i] + least_weight);
    }
    largest = std::max(largest, largest_magnitude(ConstVector(ratio, count)));
  }
  return largest;
}

Setback Equations::agree(Vector maxima) {
  double all[16] = {static_cast<double>(mine_)};
  std::copy(maxima.begin(), maxima.end(), all + 1);
  comm_->all_reduce(Vector(all, maxima.size() + 1), Reduce::max);
  std::copy_n(all + 1, maxima.size(), maxima.begin());
  mine_when_agreed_ = std::exchange(mine_, Setback::none);
  return static_cast<Setback>(all[0]);
}

void Equations::throw_callback_failure(Setback setback, std::string_view context) {
  comm_->together([&] {
    if (mine_when_agreed_ != setback) return;
    if (setback != Setback::not_finite) {
      throw Error(Status::callback_failed, context, ": ", incident_.what, " returned ", incident_.code,
                  " at t = ", incident_.t);
    }
    throw Error(Status::not_finite, context, ": ", incident_.what, " holds NaN or infinity in equation number ",
                partition_.first() + incident_.row + 1, " at t = ", incident_.t);
  });
  throw Error(Status::internal, "no rank knows why a callback failed");
}

}  // namespace keel
