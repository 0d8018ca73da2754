#include "solvers/linear/strategy.hpp"

#include <cstdio>
#include <limits>
#include <utility>

#include "base/core/timer.hpp"

namespace keel {
namespace {

constexpr Global unlimited = std::numeric_limits<Global>::max();

// Whether another method might succeed where one ended like this.
bool is_fault_of_method(Status status) {
  return status != Status::callback_failed && status != Status::mpi_failed && status != Status::internal &&
         status != Status::bad_option;
}

}  // namespace

Strategy::Strategy(Matrix& a, const RowSums& row_sums, const Config& config)
    : a_(a), row_sums_(row_sums), config_(config) {
  set_up_afresh();
}

// The choice is made again, for the number of solves that each matrix has really had. A fallback stays in force
// for twice as many updates each time, so that a first choice that keeps failing costs little.
void Strategy::set_up_afresh() {
  if (chosen_ > 0 && updates_ < retry_at_update_) return set_up_from(chosen_, "");
  if (chosen_ > 0) retry_at_update_ = 2 * updates_ + 1;
  const Timer timer;
  iteration_.reset();
  a_.comm().together([&] {
    if (config_.method().name == "auto") {
      const double solves = updates_ > 2 ? static_cast<double>(solves_) / updates_ : config_.real("solves");
      candidates_ = automatic_.emplace(a_, row_sums_, config_, solves).first_candidates();
    } else {
      candidates_ = {{config_.words("method"), "", unlimited}};
    }
  });
  has_candidate(0);
  set_up_from(0, "");
  setup_time_ = timer.seconds();
}

bool Strategy::has_candidate(std::size_t k) {
  if (k == candidates_.size() && automatic_) {
    a_.comm().together([&] {
      for (Candidate& next : automatic_->later_candidates()) candidates_.push_back(std::move(next));
    });
    automatic_.reset();
  }
  return k < candidates_.size();
}

void Strategy::set_up_from(std::size_t first, std::string_view earlier_failure) {
  const Timer timer;
  iteration_.reset();  // two set-ups at once would double the peak of memory
  Failure skipped(Status::ok, earlier_failure);
  for (std::size_t k = first; iteration_ == nullptr; ++k) {
    try {
      a_.comm().together([&] {
        const Candidate& candidate = candidates_[k];
        description_ = candidate.options;
        if (!candidate.reason.empty()) description_ += join(", chosen because ", candidate.reason);
        if (skipped.message[0] != 0) description_ += join(", after an earlier choice failed: ", skipped.message);
        iteration_ = build_iteration(a_, candidate.options);
      });
      chosen_ = k;
    } catch (const Error& error) {
      iteration_.reset();
      if (!is_fault_of_method(error.status()) || !has_candidate(k + 1)) throw;
      skipped = error.failure();
    }
  }
  stale_ = false;
  steps_per_digit_ = steps_lost_ = 0;
  ++setups_;
  setup_time_ = timer.seconds();
  if (a_.comm().rank() == 0 && config_.flag("explain")) {
    std::printf("keel: %s\n", description_.c_str());
    std::fflush(stdout);
  }
}

Global Strategy::patience(double digits) const {
  if (stale_) {
    const double worthwhile = iteration_->traits().setup_cost + 2 * steps_per_digit_ * digits + 5;
    const Global half_of_limit = config_.integer("maxit") / 2;  // a fresh set-up must still get its turn
    return config_.is_auto("rebuild") ? std::min(static_cast<Global>(worthwhile), half_of_limit) : half_of_limit;
  }
  const bool is_last = !automatic_ && chosen_ + 1 == candidates_.size();
  return is_last ? unlimited : candidates_[chosen_].patience;
}

void Strategy::note_update(bool voids_setup) {
  stale_ = true;
  ++updates_;
  const bool is_cheap = config_.is_auto("rebuild") && iteration_->traits().setup_cost < 1;
  if (voids_setup || is_cheap || config_.word("rebuild") == "always") set_up_afresh();
}

void Strategy::note_solve(Global iterations, double digits) {
  if (iterations == 0 || !(digits > 0)) return;
  if (stale_) {
    steps_lost_ += std::max(0.0, iterations - std::ceil(steps_per_digit_ * digits));
  } else {
    steps_per_digit_ = iterations / std::max(digits, 1.0);
  }
}

// Rent or buy: once an old set-up has cost as many extra steps as a new one would, it is replaced.
void Strategy::prepare() {
  const bool worn_out = stale_ && config_.is_auto("rebuild") && steps_lost_ > iteration_->traits().setup_cost;
  if (all_failed_) chosen_ = 0;
  if (std::exchange(all_failed_, false) || worn_out) set_up_afresh();
  ++solves_;
}

bool Strategy::recover(const Outcome& failure) {
  if (stale_) {
    set_up_afresh();
    return true;
  }
  if (!has_candidate(chosen_ + 1)) return false;
  try {
    set_up_from(chosen_ + 1, status_name(failure.status));
    return true;
  } catch (const Error& error) {
    if (!is_fault_of_method(error.status())) throw;
    candidates_.resize(chosen_ + 1);  // the failure of the solve is the one to report
    set_up_from(chosen_, "");
    return failure.status == Status::iteration_limit;  // as the last candidate it may now go on to maxit
  }
}

}  // namespace keel
