#pragma once

#include <algorithm>

#include "base/core/function_ref.hpp"
#include "base/core/settings.hpp"
#include "base/core/types.hpp"

// All of Keel's parallel regions open here. In a region traps are masked, thread_count() is 1, and an exception
// is carried out to the calling thread. A region makes no MPI call.
namespace keel {

inline int thread_count() { return settings().threads; }

// The threads that the host's OpenMP settings allow at this point; 1 without OpenMP.
int host_thread_limit();

// Runs body(0), ..., body(parts - 1), which must not wait for each other. Part k runs on thread k % thread_count().
void parallel_parts(int parts, FunctionRef<void(int part)> body);

// Runs the body once on each of up to thread_count() threads, which may meet at team_barrier().
// A body that uses the barrier must not throw.
void parallel_team(FunctionRef<void(int thread, int threads)> body);
void team_barrier(int threads);

// Part `part` of 0..n-1 cut evenly, at multiples of `unit`.
Range share(Index n, int part, int parts, Index unit = 1);

// How many threads pay off for a loop over n numbers.
int threads_for(Global n);

// Gives each thread one range of 0..n-1. A loop over the same n gives each thread the same range again.
void parallel_ranges(Index n, FunctionRef<void(Range range, int part)> body);

// Several passes over one block find it in the first-level cache, so kernels fuse by working block by block.
inline constexpr Index block_length = 256;

template <class Body>
void parallel_blocks(Index n, const Body& body) {
  parallel_ranges(n, [&](Range range, int part) {
    for (Index begin = range.begin; begin < range.end; begin += block_length) {
      body(Range{begin, std::min(begin + block_length, range.end)}, part);
    }
  });
}

// Runs body(i) for i = 0..n-1, threaded and vectorised. The steps must be independent.
template <class Body>
void parallel_each(Index n, const Body& body) {
  parallel_ranges(n, [&](Range range, int) {
    const Body step = body;  // a private copy lets captured values stay in registers
#pragma omp simd
    for (Index i = range.begin; i < range.end; ++i) step(i);
  });
}

}  // namespace keel
