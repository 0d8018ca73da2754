/* Many small, independent stiff systems y' = f(t, y) in one call, such as the chemistry of each grid cell.
 * docs/batches.md is the reference. Only keel_batch_create is collective: each rank has its own cells. */
#ifndef KEEL_BATCH_H
#define KEEL_BATCH_H

#include "keel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct keel_batch keel_batch;

/* Works on `count` cells. Place k holds the cell numbered cell[k], from 0, at its own time t[k]; its unknown i is
 * y[k + count * i], and f is written likewise. A cell may fill several places. stat[k] arrives as 0: set it positive if
 * a shorter step may help that cell, or negative to give it up.
 *
 * A Jacobian is written into values that start as zeros. The derivative of f(i) by y(j) goes to
 *   dense:   result[k + count * (i + unknowns * j)]
 *   sparse:  result[k + count * (its place in the pattern)]. */
typedef void (*keel_batch_function)(void* context, int count, const int64_t* cell, const double* t, const double* y,
                                    double* result, int* stat);

/* `unknowns` are those of one cell. With the option threads, callbacks run on several threads at once. */
int keel_batch_create(MPI_Comm comm, int64_t unknowns, keel_batch_function rhs, void* context, const char* options,
                      keel_batch** batch);

/* These hold for all cells, and mean what they do for the integrator. */
int keel_batch_set_jacobian(keel_batch* batch, keel_batch_function jacobian);
int keel_batch_set_pattern(keel_batch* batch, const int64_t* row_start, const int64_t* column, int base);
int keel_batch_set_tolerances(keel_batch* batch, const double* rtol, const double* atol);
int keel_batch_set_nonnegative(keel_batch* batch, const int* flags);

/* Integrates every cell from t to t_end. Unknown i of cell c is y[c + cells * i]. A cell that fails keeps its last good
 * state and harms no other; the result is the status of the first such cell.
 * step (which may be null) gives each cell's first step, or 0, and receives the step proposed for the next call.
 * status (which may be null) receives each cell's status. */
int keel_batch_advance(keel_batch* batch, int64_t cells, double t, double t_end, double* y, double* step, int* status);

/* Totals of the last advance: "cells", "failed_cells", "steps", "rejected_steps", "evaluations". */
int keel_batch_get(const keel_batch* batch, const char* name, double* value);
/* A number for each of its cells: "status", "time", "steps", "rejected_steps", "evaluations". */
int keel_batch_get_cells(const keel_batch* batch, const char* name, double* values);

int keel_batch_free(keel_batch** batch);

#ifdef __cplusplus
}
#endif

#endif
