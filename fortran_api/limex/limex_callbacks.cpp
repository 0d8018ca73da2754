#include <climits>

#include "fortran_api/limex/limex.hpp"

namespace keel::limex {
namespace {

// Fcn is not told how much room there is for B. It gets enough to give each entry of the band twice, and pages that
// it does not touch cost nothing.
Global room_for_mass(const Call& call) {
  const auto width = [&](Global lower, Global upper) {
    return std::min(lower, upper) < 0 ? call.n : std::min<Global>(call.n, lower + upper + 1);
  };
  const Choices& choices = call.choices;
  Global diagonals = width(choices.lower, choices.upper);
  // There a caller with 8-byte integers has Iopt(8) and Iopt(9).
  if (may_be_wide(choices)) diagonals = std::max(diagonals, width(choices.points_unit, choices.may_overshoot));
  return std::clamp<Global>(2 * diagonals * call.n, 1 << 16, INT_MAX);
}

}  // namespace

Callbacks::Callbacks(const Call& call)
    : n_(call.n),
      lower_(std::min(call.choices.lower, n_)),
      upper_(std::min(call.choices.upper, n_)),
      fcn_(call.fcn),
      jacobian_(call.jacobian) {
  const Global room = room_for_mass(call);
  b_.reset(new double[room]);
  ir_.reset(new int[room]);
  ic_.reset(new int[room]);
  call_first(call);
  if (entries_ < 0 || entries_ > room) {
    throw Refusal(bad_mass, Status::too_large, "Fcn gave ", entries_, " entries of B; the limit is ", room);
  }
}

// Without an explicit interface no compiler checks the caller's kinds. So each argument gets room for numbers of twice
// the width, and a mark in the half that only such numbers reach.
void Callbacks::call_first(const Call& call) {
  constexpr int integer_mark = 0x4b65656c;
  constexpr double real_mark = -0x1.4b65656cp-900;
  alignas(8) int n[2] = {n_, 0}, entries[2] = {0, integer_mark}, info[2] = {0, 0};
  Array<double> f(2 * static_cast<std::size_t>(n_), real_mark);
  std::fill_n(f.begin(), n_, 0.0);
  fcn_(n, entries, call.t, call.y, f.data(), b_.get(), ir_.get(), ic_.get(), info);
  if (entries[1] != integer_mark) throw WideIntegers();
  if (f.back() != real_mark) {
    throw Refusal(bad_size, Status::bad_argument, "keel_limex takes 8-byte reals, but Fcn wrote more than n of them");
  }
  if (info[0] < 0) throw Refusal(fcn_failed, Status::callback_failed, "Fcn failed at the initial values");
  entries_ = entries[0];
}

void Callbacks::renew(const Call& call) {
  fcn_ = call.fcn;
  if (call.jacobian != nullptr) jacobian_ = call.jacobian;
}

bool Callbacks::has_algebraic_equation() const {
  std::vector<bool> is_differential(n_);
  for (int k = 0; k < entries_; ++k) {
    if (b_[k] != 0 && ir_[k] >= 1 && ir_[k] <= n_) is_differential[ir_[k] - 1] = true;
  }
  return std::ranges::count(is_differential, true) < n_;
}

void Callbacks::describe(const Call& call, OdeSystem& system) {
  OdeSystem::Triplets& mass = system.mass.emplace(OdeSystem::Triplets{{}, {}, {}, true});
  for (int k = 0; k < entries_; ++k) {
    if (std::min(ir_[k], ic_[k]) < 1 || std::max(ir_[k], ic_[k]) > n_) {
      throw Error(Status::bad_matrix, "entry ", k + 1, " of B lies outside the matrix, at (", ir_[k], ", ", ic_[k],
                  ")");
    }
    mass.row.push_back(ir_[k] - 1);
    mass.column.push_back(ic_[k] - 1);
  }
  system.rtol.emplace(n_);
  system.atol.emplace(n_);
  system.nonnegative.emplace();
  for (int i = 0; i < n_; ++i) {
    const int at = call.choices.has_vector_tolerances == 1 ? i : 0;
    (*system.rtol)[i] = call.rtol[at];
    (*system.atol)[i] = call.atol[at];
    if (call.ipos[i] == 1) system.nonnegative->push_back(i);
  }
  system.evaluate = std::bind_front(&Callbacks::evaluate, this);
  if (call.choices.has_jacobian == 0) return;
  system.jacobian = std::bind_front(&Callbacks::differentiate, this);
  jac_.resize(static_cast<std::size_t>(is_banded() ? lower_ + upper_ + 1 : n_) * n_);
}

int Callbacks::evaluate(OdeSystem::Purpose purpose, double t, const double* y, double* f, double* mass) {
  int info = static_cast<int>(purpose), entries = entries_;
  blame_ = purpose == OdeSystem::Purpose::difference ? difference_failed : fcn_failed;
  fcn_(&n_, &entries, &t, y, f, b_.get(), ir_.get(), ic_.get(), &info);
  if (info < 0) return purpose == OdeSystem::Purpose::substep ? 1 : info;
  if (entries != entries_) {
    blame_ = bad_mass;
    return -1;
  }
  std::copy_n(b_.get(), entries_, mass);
  return 0;
}

int Callbacks::differentiate(double t, const double* y, const double* ys, double* values) {
  const int full_or_band = is_banded() ? 1 : 0, leading = is_banded() ? lower_ + upper_ + 1 : n_;
  int info = 0;
  blame_ = jacobian_failed;
  std::fill(jac_.begin(), jac_.end(), 0.0);
  jacobian_(&n_, &t, y, ys, jac_.data(), &leading, &lower_, &upper_, &full_or_band, &info);
  const Global width = Global{lower_} + upper_ + 1;
  for (Global j = 0; j < n_; ++j) {
    for (Global i = std::max<Global>(0, j - upper_); i <= std::min<Global>(n_ - 1, j + lower_); ++i) {
      values[i * width + lower_ + j - i] = jac_[j * leading + (is_banded() ? upper_ + i - j : i)];
    }
  }
  return std::min(info, 0);
}

}  // namespace keel::limex
