/* LIMEX's calling sequence. docs/limex.md is the reference. */
#ifndef KEEL_LIMEX_H
#define KEEL_LIMEX_H

#ifdef __cplusplus
extern "C" {
#endif

typedef void (*keel_limex_fcn)(const int* n, int* nz, const double* t, const double* y, double* f, double* b, int* ir,
                               int* ic, int* info);
typedef void (*keel_limex_jacobian)(const int* n, const double* t, const double* y, const double* ys, double* jac,
                                    const int* ldjac, const int* ml, const int* mu, const int* full_or_band, int* info);

/* It needs no MPI_Init, and keeps one problem per thread. ifail[0] is 0, or LIMEX's code for the failure. */
void keel_limex(const int* n, keel_limex_fcn fcn, keel_limex_jacobian jacobian, double* t_begin, const double* t_end,
                double* y, double* ys, const double* rtol, const double* atol, double* h, int* iopt, const double* ropt,
                const int* ipos, int* ifail);

#ifdef __cplusplus
}
#endif

#endif
