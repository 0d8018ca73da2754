#pragma once

#include "solvers/linear/automatic.hpp"

namespace keel {

// Decides which iteration is set up: the caller's or an automatic candidate, fresh or kept from an older matrix.
// It counts iterations and never reads a clock, so a run takes the same decisions every time. All calls are collective.
class Strategy {
 public:
  // Sets up the first candidate that can be. The owner keeps `row_sums` up to date.
  Strategy(Matrix& a, const RowSums& row_sums, const Config& config);

  Iteration& iteration() { return *iteration_; }
  // Its preconditioner, if that is exact for the present matrix.
  Operator* exact_inverse() { return stale_ ? nullptr : iteration_->exact_inverse(); }
  // The most steps that the iteration should get to gain the given number of digits.
  Global patience(double digits) const;

  // The values of the matrix have changed; `voids_setup` if beyond the use of the old set-up.
  void note_update(bool voids_setup);
  // Before and after each solve.
  void prepare();
  void note_solve(Global iterations, double digits);
  // The solve has failed for good. The last fallback has not earned its place, so the next solve starts over.
  void note_failure() { all_failed_ = chosen_ > 0; }
  // After a failure: sets up afresh, or the next candidate. False if nothing is left to try.
  bool recover(const Outcome& failure);

  const std::string& description() const { return description_; }
  Global setups() const { return setups_; }
  double setup_time() const { return setup_time_; }

 private:
  void set_up_afresh();
  bool has_candidate(std::size_t k);
  void set_up_from(std::size_t first, std::string_view earlier_failure);

  Matrix& a_;
  const RowSums& row_sums_;
  const Config& config_;
  std::vector<Candidate> candidates_;
  std::optional<AutomaticChoice> automatic_;  // while it has candidates to add
  std::size_t chosen_ = 0;
  std::unique_ptr<Iteration> iteration_;
  std::string description_;
  Global setups_ = 0;
  double setup_time_ = 0;

  Global solves_ = 0, updates_ = 0;  // that this solver has seen
  Global retry_at_update_ = 0;
  bool all_failed_ = false;
  bool stale_ = false;
  double steps_per_digit_ = 0;  // while the set-up was fresh
  double steps_lost_ = 0;       // since then, to its age
};

}  // namespace keel
