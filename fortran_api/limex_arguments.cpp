#include <bit>
#include <climits>
#include <cmath>

#include "limex.hpp"

namespace keel::limex {
namespace {

void check_choices(const Choices& choices) {
  const bool counts_points = choices.dense_output == 1 || choices.dense_output == 2;
  // The least and greatest value of each Iopt. Those that are not in use may hold anything.
  const auto if_used = [](bool used, int least) { return std::pair(used ? least : INT_MIN, INT_MAX); };
  const std::pair<int, int> ranges[] = {{0, 2},
                                        if_used(choices.monitor > 0, 0),
                                        {0, 2},
                                        if_used(choices.printing > 0, 0),
                                        {0, 1},
                                        {0, 1},
                                        {0, 1},
                                        {0, INT_MAX},
                                        {0, INT_MAX},
                                        {0, 1},
                                        {0, 1},
                                        {0, 2},
                                        {0, 3},
                                        if_used(counts_points, 2),
                                        if_used(choices.dense_output > 0, 0),
                                        {0, 1},
                                        {0, 1},
                                        {-1, INT_MAX}};
  const auto values = std::bit_cast<std::array<int, std::size(ranges)>>(choices);
  for (int k = 0; k < length(values); ++k) {
    if (values[k] >= ranges[k].first && values[k] <= ranges[k].second) continue;
    throw Refusal(-(k + 4), Status::bad_option, "Iopt(", k + 1, ") = ", values[k], " is not valid");
  }
}

}  // namespace

void check_arguments(const Call& call) {
  const Choices& choices = call.choices;
  if (call.n < 1) throw Refusal(bad_size, Status::bad_argument, "n = ", call.n, " is not positive");
  for (int i = 0; i < (choices.has_vector_tolerances == 1 ? call.n : 1); ++i) {
    if (!(call.rtol[i] > 0 && std::isfinite(call.rtol[i]))) {
      throw Refusal(bad_rtol, Status::bad_argument, "rTol(", i + 1, ") = ", call.rtol[i], " is not positive");
    }
    if (!(call.atol[i] >= 0 && std::isfinite(call.atol[i]))) {
      throw Refusal(bad_atol, Status::bad_argument, "aTol(", i + 1, ") = ", call.atol[i], " is negative");
    }
  }
  check_choices(choices);
  if (choices.has_jacobian == 1 && call.jacobian == nullptr) {
    throw Refusal(-10, Status::bad_option, "Iopt(7) = 1, but there is no Jacobian");
  }
  if (call.fcn == nullptr) throw Refusal(fcn_failed, Status::bad_argument, "Fcn is a null pointer");
  if (!(call.ropt[0] >= 0)) throw Refusal(bad_max_step, Status::bad_option, "Ropt(1) = ", call.ropt[0], " is negative");
  if (choices.dense_output == 3 && !(call.ropt[1] > 0)) {
    throw Refusal(bad_output_spacing, Status::bad_option, "Ropt(2) = ", call.ropt[1], " is not positive");
  }
  if (!std::isfinite(call.t_end - *call.t))
    throw Refusal(bad_max_step, Status::not_finite, "the interval is not finite");
  for (int i = 0; i < call.n && choices.continues == 0; ++i) {
    if (call.ipos[i] == 1 && call.y[i] < 0)
      throw Refusal(negative_start, Status::bad_argument, "y(", i + 1, ") is negative");
  }
}

Callbacks::Callbacks(const Call& call)
    : n_(call.n),
      lower_(std::min(call.choices.lower, n_)),
      upper_(std::min(call.choices.upper, n_)),
      fcn_(call.fcn),
      jacobian_(call.jacobian) {
  // Fcn is not told how much room there is. It gets enough to give each entry of the band twice, and pages that it
  // does not touch cost nothing.
  const Global band = Global{n_} * std::min<Global>(n_, Global{lower_} + upper_ + 1);
  const Global room = std::clamp<Global>(2 * band, 1 << 16, INT_MAX);
  b_.reset(new double[room]);
  ir_.reset(new int[room]);
  ic_.reset(new int[room]);
  Array<double> f(n_);
  int info = 0;
  fcn_(&n_, &entries_, call.t, call.y, f.data(), b_.get(), ir_.get(), ic_.get(), &info);
  if (info < 0) throw Refusal(fcn_failed, Status::callback_failed, "Fcn failed at the initial values");
  if (entries_ < 0 || entries_ > room) {
    throw Refusal(bad_mass, Status::too_large, "Fcn gave ", entries_, " entries of B; the limit is ", room);
  }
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
