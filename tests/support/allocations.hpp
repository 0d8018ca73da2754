#pragma once

#include <cstdint>

// The test programs replace operator new, to count allocations and to make one fail.
namespace support {

std::int64_t allocations_made();
std::int64_t allocations_alive();

// Makes the allocation after the next `successes` throw std::bad_alloc; -1 cancels that.
void fail_allocation_after(std::int64_t successes);

}  // namespace support
