#include "base/core/thread_room.hpp"

#include <pthread.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <mutex>

namespace keel {
namespace {

// What OMP_STACKSIZE asks for, in kilobytes unless a letter follows; 0 if it is not set.
std::size_t openmp_stack_bytes() {
  const char* text = std::getenv("OMP_STACKSIZE");
  if (text == nullptr) return 0;
  char* unit = nullptr;
  const std::size_t count = std::strtoull(text, &unit, 10);
  while (*unit == ' ') ++unit;
  const auto is = [&](char letter) { return (*unit | 0x20) == letter; };
  return count << (is('b') ? 0 : is('m') ? 20 : is('g') ? 30 : 10);
}

void* wait_at_gate(void* gate) {
  const std::scoped_lock lock(*static_cast<std::mutex*>(gate));
  return nullptr;
}

// How many of `count` further threads can exist at once.
int count_startable(int count) {
  std::array<pthread_t, 1024> threads{};
  const int tried = std::min<int>(count, threads.size());
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  std::size_t bytes = openmp_stack_bytes();
  if (bytes == 0) pthread_attr_getstacksize(&attributes, &bytes);
  // The C library keeps these stacks for the next threads, if they are large enough. LLVM's runtime pads its own.
  constexpr std::size_t padding = std::size_t{256} << 10;
  pthread_attr_setstacksize(&attributes, bytes + padding);
  int started = 0;
  std::mutex gate;
  {
    const std::scoped_lock closed(gate);
    while (started < tried && pthread_create(&threads[started], &attributes, wait_at_gate, &gate) == 0) ++started;
  }
  for (int k = 0; k < started; ++k) pthread_join(threads[k], nullptr);
  pthread_attr_destroy(&attributes);
  return started;
}

}  // namespace

int threads_that_fit(int wanted) noexcept {
  thread_local int proven = 1, refused = 0;
  if (wanted > proven && wanted != refused) {
    const int started = count_startable(wanted - proven);
    if (proven + started < wanted) refused = wanted;
    proven += wanted == refused ? started / 4 : started;  // where room is short, the arrays need most of it
  }
  return std::min(wanted, proven);
}

}  // namespace keel
