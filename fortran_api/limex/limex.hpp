#pragma once

#include "base/core/error.hpp"
#include "keel_limex.h"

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

  // Too few points turn dense output off.
  bool has_dense_output() const {
    return dense_output == 3 || (dense_output == 2 && points > 0) || (dense_output == 1 && points > 1);
  }
};

// One call's arguments.
struct Call {
  int n;
  const int* n_address;  // callers keep data of their own behind it, for their callbacks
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
void check_signs(const Call& call);

// Whether Iopt looks as it would if its integers had 8 bytes. Only Fcn can tell if they have.
bool may_be_wide(const Choices& choices);

}  // namespace keel::limex
