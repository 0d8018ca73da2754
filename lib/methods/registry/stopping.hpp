#pragma once

#include <cmath>
#include <optional>

#include "base/core/error.hpp"

namespace keel {

// Why an iteration ended. It is the same on every rank.
struct Outcome {
  Status status = Status::ok;
  const char* cause = "";  // a literal that completes the message
};

// Sees the residual of each step of the outermost iteration.
class Watcher {
 public:
  // Returns the 2-norm to aim for from here on. Not every method forms the residual r.
  virtual double watch(Global step, double norm, std::optional<ConstVector> r) = 0;

 protected:
  ~Watcher() = default;
};

// When to stop an iteration that starts from x = 0: at |r| <= max(rtol |b|, atol) in the 2-norm, or at a limit.
class Stopping {
 public:
  Stopping(double rtol, double atol, Global max_steps, Watcher* watcher = nullptr)
      : rtol_(rtol), target_(atol), max_steps_(max_steps), watcher_(watcher) {}

  // Takes the residual norm after the given number of steps, the first time for step 0 with the norm of b.
  bool reached(Global steps, double norm, std::optional<ConstVector> r = std::nullopt) {
    if (first_norm_ < 0) {
      first_norm_ = norm;
      target_ = std::fmax(target_, rtol_ * norm);
    }
    steps_ = steps;
    if (watcher_ != nullptr && std::isfinite(norm)) target_ = watcher_->watch(steps, norm, r);
    if (!(norm <= divergence * first_norm_) || std::isinf(norm)) {
      outcome_ = {Status::diverged, "the residual grew without bound"};
    } else if (norm <= target_) {
      outcome_ = {};
    } else if (steps >= max_steps_) {
      outcome_ = {Status::iteration_limit};
    } else {
      return false;
    }
    return true;
  }

  Outcome outcome() const { return outcome_; }
  Global steps() const { return steps_; }
  Global max_steps() const { return max_steps_; }
  // Once the norm of b is known.
  double target() const { return target_; }
  double first_norm() const { return first_norm_; }

  // An inner iteration with rtol=0 runs to its limit, so a method that needs no norms for itself may skip them.
  bool counts_only() const { return rtol_ == 0 && target_ == 0 && watcher_ == nullptr; }

 private:
  static constexpr double divergence = 1e12;

  double rtol_, target_;
  Global max_steps_;
  Watcher* watcher_;
  double first_norm_ = -1;
  Global steps_ = 0;
  Outcome outcome_;
};

}  // namespace keel
