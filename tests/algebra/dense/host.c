/* A host that sends dgbtrf to Keel and has a dgetrf of its own, or with -DWIDE a BLAS of 8-byte integers.
 * It factors a narrow and a wide band, and prints after each whether the library that it is given has been loaded. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "keel_band.h"

void dgbtrf_(const int* m, const int* n, const int* kl, const int* ku, double* ab, const int* ldab, int* ipiv,
             int* info) {
  keel_dgbtrf(m, n, kl, ku, ab, ldab, ipiv, info);
}

void dgetrf_(void) { abort(); }

#ifdef WIDE
long idamax_(const long* n) { return *n > 0; }
void dgemm_(void) { abort(); }
#endif

static int has_loaded(const char* library) {
  char line[4096];
  int found = 0;
  FILE* maps = fopen("/proc/self/maps", "r");
  while (maps != NULL && fgets(line, sizeof line, maps) != NULL) {
    found |= strstr(line, library) != NULL;
  }
  if (maps != NULL) fclose(maps);
  return found;
}

/* The rows add up to b, so x is 1. */
static void solve(int n, int kl, const char* library) {
  const int ku = 3, ldab = 2 * kl + ku + 1, one = 1;
  double *ab = calloc((size_t)n * ldab, sizeof *ab), *b = calloc(n, sizeof *b);
  int *ipiv = calloc(n, sizeof *ipiv), info = 0;
  for (int j = 0; j < n; ++j) {
    for (int i = j > ku ? j - ku : 0; i < n && i <= j + kl; ++i) {
      b[i] += ab[j * ldab + kl + ku + i - j] = i == j ? kl + ku + 1 : sin(i + 2.0 * j);
    }
  }
  dgbtrf_(&n, &n, &kl, &ku, ab, &ldab, ipiv, &info);
  if (info != 0) exit(1);
  keel_dgbtrs("N", &n, &kl, &ku, &one, ab, &ldab, ipiv, b, &n, &info);
  for (int i = 0; i < n; ++i) {
    if (!(fabs(b[i] - 1) < 1e-12)) exit(1);
  }
  printf("%d", has_loaded(library));
  free(ab);
  free(b);
  free(ipiv);
}

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  solve(100, 20, argv[1]);
  solve(1100, 1050, argv[1]);
  return 0;
}
