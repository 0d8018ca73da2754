#pragma once

namespace keel {

// `wanted`, or fewer if the system would refuse a team of that size, as under a cap on memory or on processes.
// OpenMP ends the program when it cannot start a thread, so a team larger than any before is tried out first.
int threads_that_fit(int wanted) noexcept;

}  // namespace keel
