#include "core/serial_blas.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

extern "C" {
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void openblas_set_num_threads(int threads);
}

namespace keel {

SerialBlas::SerialBlas() {
  if (openblas_get_num_threads == nullptr) return;
#ifdef _OPENMP
  openmp_threads_ = omp_get_max_threads();
#endif
  blas_threads_ = openblas_get_num_threads();
  if (blas_threads_ > 1) openblas_set_num_threads(1);
}

SerialBlas::~SerialBlas() {
  if (blas_threads_ <= 1) return;
  openblas_set_num_threads(blas_threads_);
#ifdef _OPENMP
  omp_set_num_threads(openmp_threads_);  // the OpenMP build of OpenBLAS changes this too
#endif
}

}  // namespace keel
