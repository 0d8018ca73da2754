#pragma once

namespace keel {

// While it lives, OpenBLAS starts no threads of its own beside Keel's and the other ranks'. Other BLAS libraries
// are left to their own settings. Make it outside parallel regions.
class SerialBlas {
 public:
  SerialBlas();
  ~SerialBlas();
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;

 private:
  int blas_threads_ = 1;
  int openmp_threads_ = 1;
};

}  // namespace keel
