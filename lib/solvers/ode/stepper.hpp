#pragma once

#include "solvers/ode/control.hpp"
#include "solvers/ode/initial_values.hpp"
#include "solvers/ode/tableau.hpp"

namespace keel {

// Takes steps on a system of fixed size. A failure is thrown on all ranks alike, and leaves now() at the last good
// state. Construction, start() and step() are collective.
class Stepper {
 public:
  // Which limit ended the run, where the status does not tell.
  enum class Limit { none, reductions, step_size, sign_at_start, newton_at_start };

  // It keeps references to its arguments.
  Stepper(const SharedCommunicator& comm, const OdeSystem& system, const OdeOptions& options, StepControl& control,
          OdeCounts& counts);

  // An empty slope means that it is not known.
  void start(double t, ConstVector y, ConstVector slope);
  void read_tolerances() { equations_.read_tolerances(); }
  // The host may have changed its parameters, so f is asked for again.
  void forget_evaluation();
  // One step towards t_end, and not past it.
  void step(double t_end);

  const OdePoint& now() const { return now_; }
  double step_start() const { return step_start_; }  // equal to now().t if there is no step to interpolate in
  int order() const { return order_; }
  Limit limit() const { return limit_; }
  // Either vector may be empty.
  void interpolate(double t, Vector y, Vector slope);

 private:
  double least_step() const;
  void choose_first_step(double distance);
  bool is_sliver(double distance) const;
  bool tangent_holds(double t_end);
  void drift_to(double t_end);
  void prepare(double step);
  double end_of_step(double t_end) const;
  Setback attempt(double end_time);
  Setback check_result(double end_time);
  bool respects_signs();
  StepControl::Costs costs() const;
  [[noreturn]] void give_up(Setback setback, Limit limit);
  void require_evaluation(Setback setback);

  const OdeOptions& options_;
  StepControl& control_;
  Equations equations_;
  Jacobian a_;
  std::unique_ptr<Pencil> pencil_;
  Tableau tableau_;
  std::optional<InitialValues> initial_values_;  // unless B is the identity
  OdePoint now_, next_;                          // after a step, next_ holds its start
  Array<double> clipped_;  // for each unknown: the tolerances that it was raised by in consecutive steps
  double step_start_ = 0;
  double interpolation_reach_ = 0;
  bool is_evaluated_ = false, has_drifted_ = false;
  int jacobian_age_ = 0, jacobian_life_ = 0;  // in steps
  int steps_to_refactor_ = 0;                 // B has varied too much for iteration (9)
  int order_ = 0;
  Limit limit_ = Limit::none;
};

}  // namespace keel
