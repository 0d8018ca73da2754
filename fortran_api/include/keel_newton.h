/* Inexact Newton for F(x) = 0. docs/methods/nested-schur.md is the reference. */
#ifndef KEEL_NEWTON_H
#define KEEL_NEWTON_H

#include "keel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct keel_newton keel_newton;

/* The matrix gives the pattern of the Jacobian and the layout of vectors, and Newton's method overwrites its values.
 * residual(context, x, f) writes F(x). jacobian(context, x, value) writes the array that keel_matrix_update takes.
 * All ranks call them together. They return 0, a negative number to stop, or a positive one if x lies outside the
 * domain of F; the step is then shortened. */
int keel_newton_create(keel_matrix* matrix, keel_apply residual, keel_apply jacobian, void* context,
                       const char* options, keel_newton** newton);

/* x: guess in, answer out. Status 0 means |F(x)| <= max(rtol |F(guess)|, atol). Otherwise x is the best iterate. */
int keel_newton_solve(keel_newton* newton, double* x);

/* Not collective. A figure of the last solve: "iterations", "linear_iterations", "residual", ... */
int keel_newton_get(const keel_newton* newton, const char* name, double* value);

int keel_newton_free(keel_newton** newton);

#ifdef __cplusplus
}
#endif

#endif
