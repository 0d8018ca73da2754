#include "core/array.hpp"

#include <sys/mman.h>

#include <new>

namespace keel {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;

// Arrays that all began on a huge page would compete for the same cache sets.
std::size_t next_stagger() {
  thread_local std::size_t turn = 0;
  return turn++ % 16 * 67 * cache_line;
}

}  // namespace

void* allocate_aligned(std::size_t bytes) {
  if (bytes < huge_page) return ::operator new (bytes, std::align_val_t{cache_line});
  const std::size_t stagger = next_stagger();
  auto* page = static_cast<std::byte*>(::operator new (bytes + stagger, std::align_val_t{huge_page}));
#ifdef MADV_HUGEPAGE
  madvise(page, (bytes + stagger) / huge_page * huge_page, MADV_HUGEPAGE);  // only advice: a refusal is harmless
#endif
  return page + stagger;
}

void free_aligned(void* memory, std::size_t bytes) noexcept {
  if (bytes < huge_page) return ::operator delete (memory, std::align_val_t{cache_line});
  const std::size_t stagger = reinterpret_cast<std::uintptr_t>(memory) % huge_page;
  ::operator delete (static_cast<std::byte*>(memory) - stagger, std::align_val_t{huge_page});
}

}  // namespace keel
