#pragma once

#include "solvers/linear/ladder.hpp"

namespace keel {

// What a solver has seen so far. It outlasts a matrix that is replaced, as when a coast moves.
struct Experience {
  Global solves = 0, setups = 0;
  double setup_time = 0;                       // of the last
  Global renewals = 0;                         // the set-ups that changes of the matrix called for
  Global factor_solves = 0, factor_steps = 0;  // with the last factor
};

// Decides which set-up answers: one that is fresh or one that is kept from an older matrix, and on which rung.
// It never reads a clock, so a run takes the same decisions every time. All calls but the accessors are collective.
class Strategy {
 public:
  virtual ~Strategy() = default;

  // The values of the matrix have changed. It runs within together().
  void follow_update();
  // Before each solve.
  virtual void prepare() = 0;
  // The most steps that the iteration should get to gain the given number of digits.
  virtual Global patience(double digits) = 0;
  // After a failure: sets up afresh, or the next candidate. False if nothing is left to try.
  virtual bool recover(const Outcome& failure) = 0;
  // After each solve. `digits` is what the iterations gained, or 0 if several set-ups had a share in them.
  virtual void note_solve(Status /*status*/, Global /*iterations*/, double /*digits*/) {}

  // The one in force.
  Ladder& ladder() { return *active_; }
  const std::string& description() const { return active_->description(); }

 protected:
  // It keeps `sums` up to date with the matrix.
  Strategy(Matrix& a, RowSums& sums, const Config& config, Experience& experience)
      : a_(a), sums_(sums), config_(config), experience_(experience) {}

  virtual void before_update() = 0;
  virtual void after_update() = 0;

  // Runs a set-up of the ladder in force, and records it.
  void set_up(FunctionRef<void()> work);
  // Whether to go back from a symmetric form to the caller's matrix.
  bool blames_form(const Outcome& failure);
  // The step of recover() for a fresh set-up.
  bool climb(const Outcome& failure, Outlook outlook);
  // Whether every update calls for a new set-up.
  bool keeps_nothing() const;
  Global patience_on_rung() const;

  Matrix& a_;
  RowSums& sums_;
  const Config& config_;
  Experience& experience_;
  Ladder* active_ = nullptr;
  bool is_cornered_ = false;  // no later rung could be set up
};

// Learns from earlier solves when a new set-up pays. It sets up the first candidate that can be.
std::unique_ptr<Strategy> make_adaptive_strategy(Matrix& a, RowSums& sums, const Config& config,
                                                 Experience& experience);

// For reproducible=yes: it decides from the present matrix and, if it `is_reference`, the first one, and nothing else.
std::unique_ptr<Strategy> make_reproducible_strategy(Matrix& a, RowSums& sums, const Config& config,
                                                     Experience& experience, bool is_reference);

}  // namespace keel
