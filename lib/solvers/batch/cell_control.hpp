#pragma once

#include "solvers/batch/cell_system.hpp"

namespace keel::batch {

// The clock and the step size of one cell. Steps are lengths, without sign.
//
// Time is counted from the start of the call, as a sum of two numbers. A transient far shorter than the rounding of t,
// such as follows a jump in a stiff rate, can therefore be resolved.
//
// The functions that compute are not inlined, so that all lanes share one copy of them and so round alike.
class CellControl {
 public:
  CellControl() = default;
  // A step of 0 is chosen later.
  CellControl(const CellSystem& system, double t, double t_end, double step);

  // `size` and `rate` measure y and y' in tolerances.
  [[gnu::noinline]] void choose_first_step(double size, double rate);
  // Fits the next attempt to the distance that is left.
  [[gnu::noinline]] void plan();

  bool has_step() const { return step_ > 0; }
  double next_step() const { return step_; }
  double attempted() const { return direction_ * attempted_; }
  // Of the attempt to the last accepted step, or 0 if there is none.
  double growth() const { return accepted_ > 0 ? attempted_ / accepted_ : 0; }
  // The share of their usual size that the Jacobian's increments should have. It shrinks while Newton's method fails,
  // since they may reach across a kink in a stiff rate.
  double reach() const { return reach_; }
  // At a fraction of the attempt.
  [[gnu::noinline]] double time_at(double theta) const;

  // These two propose the next attempt. The error is in tolerances, and `clipped` is how many of them an unknown was
  // raised by to keep its sign.
  [[gnu::noinline]] void accept(double error, int newton_steps, double clipped);
  [[gnu::noinline]] void reject(Trouble trouble, double error);
  // f or its Jacobian could not be had at the state in hand.
  void note_standstill(Trouble trouble);
  bool may_clip(double clipped) const;

  bool is_done() const { return has_arrived_ || outcome_.status != Status::ok; }
  CellOutcome outcome() const;

 private:
  void check_limits();

  const CellSystem* system_ = nullptr;
  double begin_ = 0, end_ = 0, direction_ = 1;
  double elapsed_ = 0, carry_ = 0;
  double step_ = 0, attempted_ = 0, accepted_ = 0, accepted_error_ = 0, clipped_in_a_row_ = 0;
  double reach_ = 1;
  int rejections_in_a_row_ = 0, standstills_ = 0;
  bool is_last_ = false, has_arrived_ = false;
  CellOutcome outcome_;
};

}  // namespace keel::batch
