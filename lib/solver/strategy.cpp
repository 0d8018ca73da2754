#include "solver/strategy.hpp"

#include <cstdio>
#include <limits>

#include "core/timer.hpp"
#include "krylov/stationary.hpp"
#include "solver/general_options.hpp"

namespace keel {
namespace {

constexpr Global unlimited = std::numeric_limits<Global>::max();

std::unique_ptr<Iteration> build_iteration(Matrix& a, const Config& config) {
  OperatorPtr built = config.build(a);
  if (config.method().iterates) return std::unique_ptr<Iteration>(static_cast<Iteration*>(built.release()));
  return std::make_unique<StationaryIteration>(a, config, std::move(built));
}

// Whether another method might succeed where one ended like this.
bool is_fault_of_method(Status status) {
  return status != Status::callback_failed && status != Status::mpi_failed && status != Status::internal &&
         status != Status::bad_option;
}

}  // namespace

Strategy::Strategy(Matrix& a, const Config& config) : a_(a), config_(config) {
  const Timer timer;
  if (config.method().name == "auto") {
    candidates_ = automatic_candidates(a, config);
  } else {
    candidates_ = {{config.words("method"), "", unlimited}};
  }
  set_up_from(0, "");
  setup_time_ = timer.seconds();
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
        iteration_ = build_iteration(a_, Config::parse(candidate.options, general_options()));
      });
      chosen_ = k;
    } catch (const Error& error) {
      iteration_.reset();
      if (k + 1 == candidates_.size() || !is_fault_of_method(error.status())) throw;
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
  if (stale_ && config_.is_auto("rebuild")) {
    return static_cast<Global>(iteration_->traits().setup_cost + 2 * steps_per_digit_ * digits) + 5;
  }
  return chosen_ + 1 < candidates_.size() ? candidates_[chosen_].patience : unlimited;
}

void Strategy::note_update(bool voids_setup) {
  stale_ = true;
  const bool is_cheap = iteration_->traits().setup_cost < 1;
  if (voids_setup || config_.word("rebuild") == "always" || (config_.is_auto("rebuild") && is_cheap))
    set_up_from(chosen_, "");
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
  if (worn_out) set_up_from(chosen_, "");
}

bool Strategy::recover(const Outcome& failure) {
  if (stale_) {
    set_up_from(chosen_, "");
    return true;
  }
  if (chosen_ + 1 == candidates_.size()) return false;
  try {
    set_up_from(chosen_ + 1, status_name(failure.status));
    return true;
  } catch (const Error& error) {
    if (!is_fault_of_method(error.status())) throw;
    candidates_.resize(chosen_ + 1);  // the failure of the solve is the one to report
    set_up_from(chosen_, "");
    return false;
  }
}

}  // namespace keel
