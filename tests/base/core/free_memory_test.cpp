#include "base/core/free_memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <fstream>

#include "tests/support/ranks.hpp"

TEST_CASE("the tightest control group above a process sets its room, in either version") {
  std::string root = std::filesystem::temp_directory_path() / "keel-groups-XXXXXX";
  REQUIRE(mkdtemp(root.data()) != nullptr);
  const auto write = [&](const std::string& name, const char* text) {
    std::filesystem::create_directories(std::filesystem::path(root + name).parent_path());
    std::ofstream(root + name) << text;
  };
  const auto room_of = [&](const char* membership) {
    write("/membership", membership);
    return keel::control_group_room((root + "/membership").c_str(), root);
  };
  write("/job/memory.max", "9000\n");
  write("/job/memory.stat", "anon 2000\nfile 5000\nanon_thp 1\n");
  write("/job/step/memory.max", "max\n");
  write("/job/step/task/memory.max", "8000\n");
  CHECK(room_of("0::/job/step/task\n") == 7000);
  CHECK(std::isinf(room_of("0::/\n")));

  write("/memory/memory.limit_in_bytes", "600\n");
  write("/memory/memory.stat", "rss 1\ntotal_rss 100\n");
  write("/memory/job/memory.limit_in_bytes", "9223372036854771712\n");
  CHECK(room_of("5:cpu:/other\n4:memory:/job\n0::/\n") == 500);
  CHECK(room_of("4:memory:/outside/the/container\n") == 500);
  std::filesystem::remove_all(root);
}

// qemu ignores such a limit.
TEST_CASE("a limit on the address space bounds the free memory, and is not shared with other ranks" *
          doctest::skip(std::getenv("EMULATOR") != nullptr)) {
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  constexpr double room = 50e6;
  rlimit before{};
  REQUIRE(getrlimit(RLIMIT_AS, &before) == 0);
  const rlimit tight{static_cast<rlim_t>(pages * static_cast<double>(sysconf(_SC_PAGESIZE)) + room), before.rlim_max};
  REQUIRE(setrlimit(RLIMIT_AS, &tight) == 0);
  const double whole = keel::free_memory(), half = keel::free_memory(0.5);
  setrlimit(RLIMIT_AS, &before);
  CHECK(whole == doctest::Approx(room).epsilon(0.2));
  CHECK(half == doctest::Approx(room).epsilon(0.2));
}
