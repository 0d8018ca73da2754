// The banded LU under LAPACK's calling sequence.
#include <algorithm>
#include <initializer_list>

#include "algebra/dense/band_lu.hpp"
#include "base/core/float_mode.hpp"
#include "keel_band.h"

using namespace keel;

namespace {

struct ArgumentTest {
  int position;
  bool passed;
};

int first_bad_argument(std::initializer_list<ArgumentTest> tests) {
  for (const auto& [position, passed] : tests) {
    if (!passed) return -position;
  }
  return 0;
}

bool holds_factors(int ldab, int kl, int ku) { return ldab >= 2 * Global{kl} + ku + 1; }

}  // namespace

void keel_dgbtrf(const int* m, const int* n, const int* kl, const int* ku, double* ab, const int* ldab, int* ipiv,
                 int* info) {
  *info = first_bad_argument(
      {{1, *m >= 0}, {2, *n >= 0}, {3, *kl >= 0}, {4, *ku >= 0}, {6, holds_factors(*ldab, *kl, *ku)}});
  if (*info != 0) return;
  const QuietFloats quiet;
  *info = factor_band({*m, *n, *kl, *ku, *ldab}, ab, ipiv);
}

void keel_dgbtrs(const char* trans, const int* n, const int* kl, const int* ku, const int* nrhs, const double* ab,
                 const int* ldab, const int* ipiv, double* b, const int* ldb, int* info) {
  const bool plain = *trans == 'N' || *trans == 'n';
  const bool transposed = *trans == 'T' || *trans == 't' || *trans == 'C' || *trans == 'c';
  *info = first_bad_argument({{1, plain || transposed},
                              {2, *n >= 0},
                              {3, *kl >= 0},
                              {4, *ku >= 0},
                              {5, *nrhs >= 0},
                              {7, holds_factors(*ldab, *kl, *ku)},
                              {10, *ldb >= std::max(1, *n)}});
  if (*info != 0 || *n == 0) return;
  const QuietFloats quiet;
  const auto solve = plain ? solve_band : solve_band_transposed;
  for (std::ptrdiff_t k = 0; k < *nrhs; ++k) solve({*n, *n, *kl, *ku, *ldab}, ab, ipiv, b + k * *ldb);
}

// The names that Fortran compilers give to external subroutines. The hidden length of `trans` is not needed.
extern "C" {

void keel_dgbtrf_(const int* m, const int* n, const int* kl, const int* ku, double* ab, const int* ldab, int* ipiv,
                  int* info) {
  keel_dgbtrf(m, n, kl, ku, ab, ldab, ipiv, info);
}

void keel_dgbtrs_(const char* trans, const int* n, const int* kl, const int* ku, const int* nrhs, const double* ab,
                  const int* ldab, const int* ipiv, double* b, const int* ldb, int* info) {
  keel_dgbtrs(trans, n, kl, ku, nrhs, ab, ldab, ipiv, b, ldb, info);
}

}  // extern "C"
