#include "algebra/dense/lapack.hpp"

#include <dlfcn.h>
#include <sys/resource.h>

#include <cstdlib>
#include <cstring>
#include <mutex>
#include <thread>

#include "base/core/settings.hpp"
#include "base/simd/simd.hpp"

#ifndef KEEL_LAPACK
#define KEEL_LAPACK ""
#endif

namespace keel {
namespace {

// With the widest registers Keel's own panels are the faster for as long as they fit their copy.
constexpr Index least_height = simd::register_bytes == 64 ? 1000 : simd::register_bytes == 32 ? 250 : 150;

using Getrf = void(const int* m, const int* n, double* a, const int* lda, int* ipiv, int* info);
using Gbtrf = void(const int* m, const int* n, const int* kl, const int* ku, double* ab, const int* ldab, int* ipiv,
                   int* info);

struct Routines {
  Getrf* dgetrf = nullptr;
  Gbtrf* dgbtrf = nullptr;
};

template <class Routine>
Routine* look_up(void* library, const char* name) {
  return reinterpret_cast<Routine*>(dlsym(library, name));
}

// The count reads as 1 in four bytes, and as a negative number in eight.
bool has_wide_integers(void* library) {
  auto* const idamax = look_up<int(const int* n, const double* x, const int* step)>(library, "idamax_");
  alignas(8) const int count[] = {1, -1}, step[] = {1, 0};
  const double x = 1;
  return idamax != nullptr && idamax(count, &x, step) != 1;
}

// OpenBLAS ends the program, or waits for ever, if it cannot reserve a buffer and a stack for each core.
bool has_room_to_load() {
  constexpr rlim_t for_each_core = rlim_t{1} << 30;
  const rlim_t needed = for_each_core * (std::thread::hardware_concurrency() + 8);
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur < needed) return false;
  }
  return true;
}

Routines load_lapack() {
  const char* const chosen = std::getenv("KEEL_LAPACK");
  const char* const path = chosen != nullptr ? chosen : KEEL_LAPACK;
  if (*path == 0 || !has_room_to_load()) return {};
  // A library's calls of BLAS go to the host's, if it has one.
  if (has_wide_integers(RTLD_DEFAULT)) return {};
  void* library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  const char* const last_slash = std::strrchr(path, '/');
  if (library == nullptr && chosen == nullptr && last_slash != nullptr) {
    library = dlopen(last_slash + 1, RTLD_NOW | RTLD_LOCAL);  // it may lie elsewhere on this machine
  }
  if (library == nullptr || has_wide_integers(library)) return {};
  const Routines found{look_up<Getrf>(library, "dgetrf_"), look_up<Gbtrf>(library, "dgbtrf_")};
  return found.dgetrf != nullptr && found.dgbtrf != nullptr ? found : Routines{};
}

const Routines& lapack() {
  static const Routines routines = load_lapack();
  return routines;
}

// Not every build of LAPACK may be called by two threads at once.
std::mutex lapack_turn;

template <class Routine, class... Arguments>
Index call_for_info(Routine* routine, Arguments... arguments) {
  const std::lock_guard lock(lapack_turn);
  int info = 0;
  routine(arguments..., &info);
  return info;
}

}  // namespace

bool lapack_pays(Index lower) {
  return lower >= least_height && !settings().reproducible && lapack().dgetrf != nullptr;
}

// dgetrf applies each exchange to the multipliers of earlier columns too. Keel's sweeps expect them where they arose.
Index lapack_factor(Index n, double* columns, Index* pivots) {
  const Index first_zero = call_for_info(lapack().dgetrf, &n, &n, columns, &n, pivots);
  for (Index j = 0; j < n; ++j) {
    double* const column = columns + std::ptrdiff_t{j} * n;
    for (Index k = n - 1; k > j; --k) std::swap(column[k], column[pivots[k] - 1]);
  }
  return first_zero;
}

Index lapack_factor(const BandShape& shape, double* band, Index* pivots) {
  return call_for_info(lapack().dgbtrf, &shape.rows, &shape.columns, &shape.lower, &shape.upper, band, &shape.stride,
                       pivots);
}

}  // namespace keel
