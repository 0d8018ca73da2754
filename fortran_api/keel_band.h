/* Band matrices. docs/methods/banded.md is the reference. */
#ifndef KEEL_BAND_H
#define KEEL_BAND_H

#include "keel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* LAPACK's dgbtrf and dgbtrs, with the same arguments, pivots and factors. They are serial and need no MPI.
 * Fortran calls them as external subroutines. A bad argument number i gives info = -i, and nothing is printed. */
void keel_dgbtrf(const int* m, const int* n, const int* kl, const int* ku, double* ab, const int* ldab, int* ipiv,
                 int* info);
void keel_dgbtrs(const char* trans, const int* n, const int* kl, const int* ku, const int* nrhs, const double* ab,
                 const int* ldab, const int* ipiv, double* b, const int* ldb, int* info);

#ifdef __cplusplus
}
#endif

#endif
