/* Band matrices. docs/methods/banded.md is the reference. */
#ifndef KEEL_BAND_H
#define KEEL_BAND_H

#include "keel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* This rank's consecutive rows of a band matrix, in rank order. A row is lower + upper + 1 numbers: those of row i are
 * columns i - lower to i + upper. Places outside the matrix are ignored. keel_matrix_update takes the same layout. */
int keel_matrix_from_band(MPI_Comm comm, int64_t rows, int lower, int upper, const double* value, keel_matrix** matrix);

/* LAPACK's dgbtrf and dgbtrs, with the same arguments, pivots and factors. They are serial and need no MPI_Init.
 * Fortran calls them as external subroutines. A bad argument number i gives info = -i, and nothing is printed. */
void keel_dgbtrf(const int* m, const int* n, const int* kl, const int* ku, double* ab, const int* ldab, int* ipiv,
                 int* info);
void keel_dgbtrs(const char* trans, const int* n, const int* kl, const int* ku, const int* nrhs, const double* ab,
                 const int* ldab, const int* ipiv, double* b, const int* ldb, int* info);

#ifdef __cplusplus
}
#endif

#endif
