#include "base/core/array.hpp"

#include <sys/mman.h>

#include <bitset>
#include <list>
#include <mutex>
#include <new>

namespace keel {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;
[[maybe_unused]] constexpr std::size_t least_pooled = std::size_t{64} << 10;
constexpr std::size_t most_pooled = std::size_t{32} << 20;

// The address sanitizer sees an overrun only where an array is an allocation of its own.
#if defined(__SANITIZE_ADDRESS__)
#define KEEL_PLAIN_ARRAYS
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define KEEL_PLAIN_ARRAYS
#endif
#endif

#ifdef KEEL_PLAIN_ARRAYS
bool is_plain(std::size_t) { return true; }
void* new_plain(std::size_t bytes) { return ::operator new (bytes, std::align_val_t{cache_line}); }
void delete_plain(void* memory) noexcept { ::operator delete (memory, std::align_val_t{cache_line}); }
#else
bool is_plain(std::size_t bytes) { return bytes < least_pooled; }

// The C library's aligned allocation is several times slower than its usual one, which dominates the set-up of a small
// problem. So the array is aligned here, and the byte before it tells by how much.
void* new_plain(std::size_t bytes) {
  auto* start = static_cast<unsigned char*>(::operator new(bytes + cache_line));
  const std::size_t offset = cache_line - reinterpret_cast<std::uintptr_t>(start) % cache_line;
  start[offset - 1] = static_cast<unsigned char>(offset);
  return start + offset;
}

void delete_plain(void* memory) noexcept {
  auto* array = static_cast<unsigned char*>(memory);
  ::operator delete(array - array[-1]);
}
#endif

// Arrays that all began on a page would compete for the same cache sets.
constexpr std::size_t stagger_step = 3 * cache_line, stagger_room = 16 * stagger_step;

std::size_t next_stagger() {
  thread_local std::size_t turn = 0;
  return turn++ % 16 * stagger_step;
}

std::byte* new_pages(std::size_t bytes) {
  bytes = (bytes + huge_page - 1) / huge_page * huge_page;
  auto* pages = static_cast<std::byte*>(::operator new (bytes, std::align_val_t{huge_page}));
#ifdef MADV_HUGEPAGE
  madvise(pages, bytes, MADV_HUGEPAGE);  // only advice: a refusal is harmless
#endif
  return pages;
}

void delete_pages(std::byte* pages) noexcept { ::operator delete (pages, std::align_val_t{huge_page}); }

// Huge pages that arrays of middling size share. Under virtualisation the first touch of a megabyte can cost thirty
// times more in small pages, and whole huge pages for each array would waste half of the memory.
class PageBlock {
 public:
  PageBlock() : base_(new_pages(units * unit)) {}
  ~PageBlock() { delete_pages(base_); }
  PageBlock(const PageBlock&) = delete;
  PageBlock& operator=(const PageBlock&) = delete;

  bool holds(const std::byte* memory) const { return memory >= base_ && memory < base_ + units * unit; }
  bool is_unused() const { return used_.none(); }

  // First fit; null if there is none.
  std::byte* take(std::size_t bytes) {
    const std::size_t count = (bytes + unit - 1) / unit;
    for (std::size_t end = 0, begin = 0; begin + count <= units;) {
      if (used_[end++]) begin = end;
      if (end - begin < count) continue;
      used_ |= run(begin, count);
      return base_ + begin * unit;
    }
    return nullptr;
  }

  void give_back(const std::byte* memory, std::size_t bytes) noexcept {
    const std::size_t begin = (memory - base_) / unit, count = (bytes + unit - 1) / unit;
    used_ &= ~run(begin, count);
    if (bytes < huge_page / 2) return;  // its place will soon be taken again
    for (std::size_t page = begin / per_page; page * per_page < begin + count; ++page) {
      if ((used_ & run(page * per_page, per_page)).none()) madvise(base_ + page * huge_page, huge_page, MADV_DONTNEED);
    }
  }

 private:
  static constexpr std::size_t unit = std::size_t{16} << 10, units = 2 * most_pooled / unit;
  static constexpr std::size_t per_page = huge_page / unit;

  static std::bitset<units> run(std::size_t begin, std::size_t count) {
    return ~std::bitset<units>() >> (units - count) << begin;
  }

  std::byte* base_;
  std::bitset<units> used_;
};

struct PagePool {
  std::mutex mutex;
  std::list<PageBlock> blocks;
};

// Never destroyed, because the host may free its handles while it exits.
PagePool& page_pool() {
  alignas(PagePool) static std::byte place[sizeof(PagePool)];
  static PagePool& pool = *new (place) PagePool;
  return pool;
}

std::byte* take_pooled(std::size_t bytes) {
  PagePool& pool = page_pool();
  const std::scoped_lock lock(pool.mutex);
  for (PageBlock& block : pool.blocks) {
    if (std::byte* memory = block.take(bytes)) return memory;
  }
  return pool.blocks.emplace_back().take(bytes);
}

void give_back_pooled(const std::byte* memory, std::size_t bytes) noexcept {
  PagePool& pool = page_pool();
  const std::scoped_lock lock(pool.mutex);
  auto block = pool.blocks.begin();
  while (!block->holds(memory)) ++block;
  block->give_back(memory, bytes);
  if (block->is_unused()) pool.blocks.erase(block);
}

}  // namespace

void* allocate_aligned(std::size_t bytes) {
  if (is_plain(bytes)) return new_plain(bytes);
  return (bytes <= most_pooled ? take_pooled(bytes + stagger_room) : new_pages(bytes + stagger_room)) + next_stagger();
}

void free_aligned(void* memory, std::size_t bytes) noexcept {
  if (is_plain(bytes)) return delete_plain(memory);
  auto* start = static_cast<std::byte*>(memory);
  if (bytes <= most_pooled) return give_back_pooled(start, bytes + stagger_room);
  delete_pages(start - reinterpret_cast<std::uintptr_t>(memory) % huge_page);
}

}  // namespace keel
