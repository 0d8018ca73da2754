#pragma once

#include "keel_limex.h"
#include "solvers/ode/integrator.hpp"

// The pieces of keel_limex. It follows LIMEX's documented interface; the method behind it is Keel's own.
namespace keel::limex {

// IFail(1).
enum Code : int {
  bad_size = -1,
  bad_rtol = -2,
  bad_atol = -3,
  bad_max_step = -27,
  bad_output_spacing = -28,
  negative_start = -32,
  fcn_failed = -33,
  bad_mass = -34,
  difference_failed = -35,
  jacobian_failed = -36,
  solver_failed = -39,
  high_index = -43,
  inconsistent_start = -44,
  negative_consistent_start = -45,
  too_many_reductions = -46,
  singular_pencil = -47,
  too_many_steps = -48,
  start_not_converged = -49,
  step_too_small = -50,
};

// Iopt(1..18), in order.
struct Choices {
  int monitor, monitor_unit, printing, printing_unit, mass_is_regular, corrects_start, has_jacobian, lower, upper,
      reuses_jacobian, has_vector_tolerances, returns, dense_output, points, points_unit, continues, may_overshoot,
      plot;
};

// One call's arguments.
struct Call {
  int n;
  keel_limex_fcn fcn;
  keel_limex_jacobian jacobian;
  double* t;
  double t_end;
  double *y, *ys;
  const double *rtol, *atol;
  double* h;
  Choices choices;
  const double* ropt;
  const int* ipos;
};

// An Error that knows its code.
struct Refusal : Error {
  template <class... Parts>
  Refusal(int code, Status status, const Parts&... parts) : Error(status, parts...), code(code) {}

  int code;
};

// The refusal of a caller with 8-byte integers, whose IFail must be written at that width.
struct WideIntegers : Refusal {
  WideIntegers()
      : Refusal(bad_size, Status::bad_argument, "keel_limex takes 4-byte integers, but Fcn has 8-byte ones") {}
};

// Each throws a Refusal for the first bad argument. Once check_system() has passed, Fcn may be called.
void check_system(const Call& call);
void check_arguments(const Call& call);

// Whether Iopt looks as it would if its integers had 8 bytes. Only Fcn can tell if they have.
bool may_be_wide(const Choices& choices);

// LIMEX's callbacks as an OdeSystem.
class Callbacks {
 public:
  // It calls Fcn once, to learn the pattern of B and the widths of the caller's numbers.
  explicit Callbacks(const Call& call);

  void describe(const Call& call, OdeSystem& system);
  void renew(const Call& call);
  bool has_algebraic_equation() const;  // a row of zeros in the initial B
  // The code for a failure of the callback that ran last.
  int blame() const { return blame_; }

 private:
  bool is_banded() const { return 2 * Global{lower_} + upper_ + 1 < n_; }  // the layout of Jac, by LIMEX's rule
  void call_first(const Call& call);
  int evaluate(OdeSystem::Purpose purpose, double t, const double* y, double* f, double* mass);
  int differentiate(double t, const double* y, const double* ys, double* values);

  int n_, lower_, upper_, entries_ = 0;
  keel_limex_fcn fcn_;
  keel_limex_jacobian jacobian_;
  std::unique_ptr<double[]> b_;
  std::unique_ptr<int[]> ir_, ic_;
  Array<double> jac_;
  int blame_ = fcn_failed;
};

}  // namespace keel::limex
