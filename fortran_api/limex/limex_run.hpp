#pragma once

#include <cstdio>

#include "fortran_api/limex/limex_system.hpp"

extern "C" void keel_f_write_line(int unit, const char* text, int length);

namespace keel::limex {

// Writes a line to a Fortran unit.
template <class... Values>
void print(int unit, const char* format, Values... values) {
  char line[2200];
  const int size = std::snprintf(line, sizeof line, format, values...);
  keel_f_write_line(unit == 0 ? 6 : unit, line, std::min<int>(size, sizeof line - 1));
}

// One thread's sequence of calls. The caller's time may lag behind the integrator's, when it was last given an
// interpolated state.
class Run {
 public:
  // Whether there is a problem of this shape that has not failed.
  bool can_continue(const Call& call) const { return is_alive_ && system_.suits(call); }
  // Whether the caller has changed the state that it was given, and means the integration to go on from there.
  bool was_moved_by(const Call& call) const;

  // A new problem takes both of these.
  void probe(const Call& call) { system_.probe(call); }
  void begin(const Call& call);
  void restart(const Call& call);
  void proceed(const Call& call);
  void abandon() { is_alive_ = false; }

  int code_for(const Error& error) const;
  void report_counts(int* iopt) const;

 private:
  Integrator& integrator() const { return system_.integrator(); }
  bool is_before(double a, double b) const { return direction_ * (b - a) > 0; }
  void start(const Call& call, bool corrects);
  void start_as_given(const Call& call);
  double span() const;
  double barrier(const Call& call) const;
  void take_step(const Call& call);
  std::optional<double> next_output(const Call& call) const;
  void hand_over(double t, const Call& call);
  void hand_over_last_good(const Call& call);

  System system_;
  bool is_alive_ = false;
  double origin_ = 0, first_interval_ = 0;
  Global steps_at_start_ = 0;
  Array<double> state_;
  double reached_ = 0, step_start_ = 0;  // the ends of the last step

  // What the caller was last given.
  double shown_ = 0, shown_step_ = 0;
  Array<double> shown_y_;
  bool is_amid_output_ = false;  // it was a point of dense output short of t_End

  double leg_start_ = 0, leg_end_ = 0;  // of the interval in hand
  double direction_ = 1;
  double step_points_passed_ = 0, leg_points_passed_ = 0;
};

}  // namespace keel::limex
