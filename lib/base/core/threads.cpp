#include "base/core/threads.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

#include <exception>

#include "base/core/float_mode.hpp"
#include "base/core/thread_room.hpp"

namespace keel {

int host_thread_limit() {
#ifdef _OPENMP
  return omp_get_active_level() < omp_get_max_active_levels() ? omp_get_max_threads() : 1;
#else
  return 1;
#endif
}

void parallel_team(FunctionRef<void(int, int)> body) {
#ifdef _OPENMP
  if (const int threads = threads_that_fit(thread_count()); threads > 1) {
    Settings inner = settings();
    inner.threads = 1;
    const auto subnormals = QuietFloats::current();
    std::exception_ptr failure;
#pragma omp parallel num_threads(threads)
    {
      const QuietFloats quiet(subnormals);  // the host's threads keep the host's traps
      const SettingsScope scope(inner);
      try {
        body(omp_get_thread_num(), omp_get_num_threads());
      } catch (...) {
#pragma omp critical(keel_failure)
        failure = std::current_exception();
      }
    }
    if (failure) std::rethrow_exception(failure);
    return;
  }
#endif
  body(0, 1);
}

void team_barrier(int threads) {
  if (threads == 1) return;  // no region was opened, so a barrier would bind to the host's
#pragma omp barrier
}

void parallel_parts(int parts, FunctionRef<void(int)> body) {
  if (parts == 1) return body(0);
  parallel_team([&](int thread, int threads) {
    for (int part = thread; part < parts; part += threads) body(part);
  });
}

Range share(Index n, int part, int parts, Index unit) {
  const Global units = (Global{n} + unit - 1) / unit;
  const auto cut = [&](int k) { return static_cast<Index>(std::min<Global>(n, units * k / parts * unit)); };
  return {cut(part), cut(part + 1)};
}

int threads_for(Global n) {
  constexpr Global least_per_thread = 4096;
  return static_cast<int>(std::clamp<Global>(n / least_per_thread, 1, thread_count()));
}

void parallel_ranges(Index n, FunctionRef<void(Range, int)> body) {
  const int parts = threads_for(n);
  parallel_parts(parts, [&](int part) { body(share(n, part, parts, block_length), part); });
}

}  // namespace keel
