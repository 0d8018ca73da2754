#include "solvers/linear/ladder.hpp"

#include <limits>

#include "methods/krylov/cg.hpp"
#include "solvers/linear/general_options.hpp"

namespace keel {
namespace {

// Under reproducible=yes the memory that happens to be free must not decide which method answers.
bool lacked_memory(const Error& error, const Candidate& candidate) {
  const bool names_its_limit = candidate.options.find("memory=") != std::string::npos;
  return error.status() == Status::out_of_memory || (error.status() == Status::too_large && !names_its_limit);
}

}  // namespace

bool is_fault_of_method(Status status) {
  return status != Status::callback_failed && status != Status::mpi_failed && status != Status::internal &&
         status != Status::bad_option;
}

// A symmetric form that has followed its matrix stays. Without one the matrix may have come to need it.
void Ladder::choose(Outlook outlook, bool may_use_form) {
  automatic_.reset();
  const bool had_form = system_ && system_->has_form();
  if (!system_ || !is_fit_ || (had_form ? !may_use_form : is_stale_)) {
    const Global null_vectors = system_ ? system_->null_vectors() : 0;
    if (had_form || !is_fit_) drop_setup();
    system_.reset();
    system_ =
        std::make_unique<WorkingSystem>(a_, sums_, config_, may_use_form && WorkingSystem::wants_form(a_, config_));
    if (system_->has_form() || system_->null_vectors() != null_vectors) drop_setup();
  }
  is_fit_ = true;

  if (config_.method().name == "auto") {
    candidates_ = automatic_.emplace(system_->matrix(), system_->row_sums(), config_, outlook).first_candidates();
  } else {
    candidates_ = {{config_.words("method"), "", std::numeric_limits<Global>::max()}};
  }
  has_rung(0);
}

bool Ladder::has_rung(std::size_t k) {
  if (k >= candidates_.size() && automatic_) {
    a_.comm().together([&] {
      for (Candidate& next : automatic_->later_candidates()) candidates_.push_back(std::move(next));
    });
    automatic_.reset();
  }
  return k < candidates_.size();
}

void Ladder::set_up_from(std::size_t first, std::string_view earlier_failure) {
  Failure skipped(Status::ok, earlier_failure);
  for (rung_ = has_rung(first) ? first : 0;; ++rung_) {
    try {
      a_.comm().together([&] {
        const Candidate& candidate = candidates_[rung_];
        description_ = candidate.options;
        if (!candidate.reason.empty()) description_ += join(", chosen because ", candidate.reason);
        if (skipped.message[0] != 0) description_ += join(", after an earlier choice failed: ", skipped.message);
        description_ += system_->findings();
        set_up(candidate);
        const bool needs_two_rounds = has_factor() && system_->is_approximate();
        quick_inverse_ = needs_two_rounds ? &iteration_->exact_inverse()->as_preconditioner() : nullptr;
      });
      break;
    } catch (const Error& error) {
      drop_setup();
      const bool must_stop = settings().reproducible && lacked_memory(error, candidates_[rung_]);
      if (must_stop || !is_fault_of_method(error.status()) || !has_rung(rung_ + 1)) throw;
      skipped = error.failure();
    }
  }
  regard_as_fresh();
  drift_.reset();
}

void Ladder::set_up(const Candidate& candidate) {
  mended_iteration_.reset();
  if (can_reuse_for(candidate)) {
    try {
      bool has_followed = !is_stale_;
      a_.comm().together([&] { has_followed = has_followed || iteration_->take_new_values(); });
      if (has_followed) return;
    } catch (const Error& error) {
      if (!is_fault_of_method(error.status())) throw;  // else a new set-up finds another way, or the same fault
    }
  }
  drop_setup();  // two set-ups at once would double the peak of memory
  iteration_ = build_iteration(system_->matrix(), candidate.options);
  options_ = candidate.options;
  was_symmetric_ = system_->matrix().known_symmetry().value_or(false);
}

// What an iterative method keeps may have come from the old values. Where the bits must not depend on those, only a
// factor, whose ordering comes from the pattern, is reused.
bool Ladder::can_reuse_for(const Candidate& candidate) {
  if (!iteration_ || candidate.options != options_) return false;
  if (!is_stale_) return true;
  if (config_.word("rebuild") == "always" && !has_factor()) return false;
  return !was_symmetric_ || system_->matrix().is_symmetric();
}

Operator* Ladder::direct_solver(bool is_first_round) {
  if (is_stale_) return is_mended_ ? mended_ : nullptr;
  return is_first_round || quick_inverse_ == nullptr ? iteration_->exact_inverse() : quick_inverse_;
}

void Ladder::drop_setup() {
  is_mended_ = false;
  mended_iteration_.reset();
  iteration_.reset();
}

void Ladder::before_update() {
  if (!drift_) drift_.emplace(system_->row_sums());
}

void Ladder::after_update() {
  is_stale_ = true;
  is_mended_ = is_fit_ = false;
  is_fit_ = system_->follow();
  if (is_fit_) drift_->measure(system_->row_sums(), a_.comm());
}

void Ladder::expire() {
  is_stale_ = true;
  is_fit_ = !system_->has_form();
}

void Ladder::mend() {
  if (!has_factor() || !was_symmetric_ || !system_->row_sums().diagonal_is_positive) return;
  if (!mended_iteration_) {
    auto inverse = std::make_unique<MendedInverse>(system_->matrix(), *iteration_->exact_inverse());
    mended_ = inverse.get();
    auto cg = std::make_unique<ConjugateGradients>(system_->matrix(), Config::parse("method=cg", general_options()),
                                                   std::move(inverse));
    a_.comm().roll_call();  // all ranks have it, or none
    mended_iteration_ = std::move(cg);
  }
  mended_->follow(*drift_, system_->row_sums());
  is_mended_ = true;
}

}  // namespace keel
