/* Stiff integration of y' = f(t, y) and of B(t, y) y' = f(t, y) with index 1. docs/integrator.md is the reference.
 *
 * Each rank holds consecutive rows, in rank order. Calls are collective unless they say otherwise. Handles share
 * nothing, so different threads may use different ones that live on a single rank. */
#ifndef KEEL_INTEGRATOR_H
#define KEEL_INTEGRATOR_H

#include "keel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct keel_integrator keel_integrator;

/* Callbacks return 0, a positive number if a shorter step may help, or a negative one to end the run. All ranks call
 * them together. With the option halo=N, y and yp begin N entries before this rank's and end N after them. */
typedef int (*keel_integrator_function)(void* context, double t, const double* y, double* result);
/* d(f - B yp)/dy for this rank's rows, into values that start as zeros. Entry (i, j) goes to
 *   dense:   values[i + rows * j]
 *   banded:  values[i * (lower + upper + 1) + lower + j - (first row + i)]
 *   sparse:  its place in the pattern. */
typedef int (*keel_integrator_jacobian)(void* context, double t, const double* y, const double* yp, double* values);

/* The Jacobian is dense, unless the options give lower and upper or a pattern is set. Every callback gets context. */
int keel_integrator_create(MPI_Comm comm, int64_t rows, keel_integrator_function rhs, void* context,
                           const char* options, keel_integrator** integrator);

/* The setters come before keel_integrator_start. */
int keel_integrator_set_jacobian(keel_integrator* integrator, keel_integrator_jacobian jacobian);
/* Where the Jacobian has entries, as for keel_matrix_from_csr. */
int keel_integrator_set_pattern(keel_integrator* integrator, const int64_t* row_start, const int64_t* column, int base);
/* The entries of B in this rank's rows, by global row and column; duplicates add up.
 * Give either constant values, or the function mass, which writes them in the same order. */
int keel_integrator_set_mass(keel_integrator* integrator, int64_t entries, const int64_t* row, const int64_t* column,
                             int base, const double* value, keel_integrator_function mass);
/* One for each row. A null array leaves that tolerance as it is. */
int keel_integrator_set_tolerances(keel_integrator* integrator, const double* rtol, const double* atol);
/* A flag for each row: other than 0 if its unknown must not turn negative. */
int keel_integrator_set_nonnegative(keel_integrator* integrator, const int* flags);

/* Events: `functions` writes this rank's `count` values, which may be none. advance and step end, with status 0, as
 * soon as one of any rank's reaches or crosses zero in its direction: 1 upwards, -1 downwards, 0 both. A null
 * `direction` means both for all, and a null `functions` with a count of 0 removes the events. To change y at an event,
 * start again. */
int keel_integrator_set_events(keel_integrator* integrator, int64_t count, const int* direction,
                               keel_integrator_function functions);

/* Starts, or restarts after a discontinuity. The algebraic part of y is made consistent in place. */
int keel_integrator_start(keel_integrator* integrator, double t, double* y);

/* Integrate to exactly t_end or an event, or take one step. t (which may be null) and y receive the state reached,
 * which after a failure is the last good one. */
int keel_integrator_advance(keel_integrator* integrator, double t_end, double* t, double* y);
int keel_integrator_step(keel_integrator* integrator, double t_end, double* t, double* y);

/* Not collective. For each of this rank's event functions: 1 or -1 if it has ended the last call by crossing upwards or
 * downwards, otherwise 0. The figure "event" is 0 on all ranks if none has. */
int keel_integrator_get_crossings(keel_integrator* integrator, int* crossings);

/* Not collective. y and y' at a time within the last step; either may be null. */
int keel_integrator_interpolate(keel_integrator* integrator, double t, double* y, double* yp);

/* A new number of rows, and options that are laid over the old ones. Set again whatever was given by rows; the start
 * that follows continues with the present step size and order. */
int keel_integrator_resize(keel_integrator* integrator, int64_t rows, const char* options);

/* Not collective. "time", "order", "next_step", "steps", "evaluations", ... */
int keel_integrator_get(const keel_integrator* integrator, const char* name, double* value);

int keel_integrator_free(keel_integrator** integrator);

#ifdef __cplusplus
}
#endif

#endif
