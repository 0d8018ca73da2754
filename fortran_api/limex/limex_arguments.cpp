#include <array>
#include <bit>
#include <climits>
#include <cmath>

#include "fortran_api/limex/limex.hpp"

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
                                        if_used(counts_points, 0),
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

bool may_be_wide(const Choices& choices) {
  const auto words = std::bit_cast<std::array<int, sizeof choices / sizeof(int)>>(choices);
  for (int k = 1; k < length(words); k += 2) {
    if (words[k] != 0) return false;
  }
  return true;
}

void check_system(const Call& call) {
  if (call.n < 1) throw Refusal(bad_size, Status::bad_argument, "n = ", call.n, " is not positive");
  if (call.fcn == nullptr) throw Refusal(fcn_failed, Status::bad_argument, "Fcn is a null pointer");
}

void check_arguments(const Call& call) {
  const Choices& choices = call.choices;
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
  if (!(call.ropt[0] >= 0)) throw Refusal(bad_max_step, Status::bad_option, "Ropt(1) = ", call.ropt[0], " is negative");
  if (choices.dense_output == 3 && !(call.ropt[1] > 0)) {
    throw Refusal(bad_output_spacing, Status::bad_option, "Ropt(2) = ", call.ropt[1], " is not positive");
  }
  if (!std::isfinite(call.t_end - *call.t))
    throw Refusal(bad_max_step, Status::not_finite, "the interval is not finite");
}

void check_signs(const Call& call) {
  for (int i = 0; i < call.n; ++i) {
    if (call.ipos[i] == 1 && call.y[i] < 0)
      throw Refusal(negative_start, Status::bad_argument, "y(", i + 1, ") is negative");
  }
}

}  // namespace keel::limex
