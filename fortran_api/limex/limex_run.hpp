#pragma once

#include <cstdio>

#include "fortran_api/limex/limex.hpp"

extern "C" void keel_f_write_line(int unit, const char* text, int length);

namespace keel::limex {

// Writes a line to a Fortran unit.
template <class... Values>
void print(int unit, const char* format, Values... values) {
  char line[2200];
  const int size = std::snprintf(line, sizeof line, format, values...);
  keel_f_write_line(unit == 0 ? 6 : unit, line, std::min<int>(size, sizeof line - 1));
}

// One problem, from its first call through its continuations. The caller's time may lag behind the integrator's,
// when it was last given an interpolated state.
class Run {
 public:
  Run(const Call& call, Callbacks callbacks);

  bool has(int n) const { return n == integrator_.rows(); }
  void start(const Call& call);
  void proceed(const Call& call);
  int code_for(const Error& error) const;
  void report_counts(int* iopt) const;

 private:
  double reached() const { return integrator_.get("time"); }
  bool is_before(double a, double b) const { return direction_ * (b - a) > 0; }
  double barrier() const;
  void take_step();
  std::optional<double> next_output() const;
  void hand_over(double t, const Call& call);

  Choices choices_;
  double spacing_, never_past_;
  Callbacks callbacks_;
  Integrator integrator_;
  Array<double> state_;
  double shown_;                // the time that the caller was last given
  double leg_start_, leg_end_;  // of the interval in hand
  double direction_ = 1;
  double step_start_;
  double step_points_passed_ = 0, leg_points_passed_ = 0;
};

}  // namespace keel::limex
