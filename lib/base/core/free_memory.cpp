#include "base/core/free_memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <limits>
#include <memory>
#include <optional>

#include "base/core/function_ref.hpp"
#include "base/core/timer.hpp"

namespace keel {
namespace {

constexpr double no_limit = std::numeric_limits<double>::infinity();

// Goes on while `visit` returns true. A file that is missing has no lines.
void scan_lines(const char* path, FunctionRef<bool(const char* line)> visit) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path, "r"), std::fclose);
  char line[1024];
  while (file && std::fgets(line, sizeof line, file.get()) != nullptr && visit(line)) continue;
}

// The first number that the format finds in a line of the file.
double number_in_file(const char* path, const char* format, double otherwise) {
  double number = otherwise;
  scan_lines(path, [&](const char* line) { return std::sscanf(line, format, &number) != 1; });
  return number;
}

// A batch system limits the job, whose steps and tasks are groups within it, so the enclosing groups count too.
// Cached files do not, since the kernel gives them up.
double room_along(const std::string& root, std::string_view group, const char* limit_file, const char* use_format) {
  constexpr double unset = 1e18;  // version 1 writes a number near 2^63 for no limit
  double room = no_limit;
  while (true) {
    const std::string folder = std::string(root).append(group);
    if (const double limit = number_in_file((folder + limit_file).c_str(), "%lf", no_limit); limit < unset) {
      room = std::min(room, limit - number_in_file((folder + "/memory.stat").c_str(), use_format, 0));
    }
    const std::size_t parent = group.rfind('/');
    if (parent == std::string_view::npos || group == "/") return room;
    group = group.substr(0, parent);
  }
}

// Reading the files costs more than a small factorisation, of which a set-up may make thousands.
double free_on_node() {
  constexpr double fresh_seconds = 0.02;
  thread_local Timer age;
  thread_local std::optional<double> bytes;
  if (!bytes || age.seconds() > fresh_seconds) {
    bytes = std::min({installed_memory(), 1024 * number_in_file("/proc/meminfo", "MemAvailable: %lf", no_limit),
                      control_group_room("/proc/self/cgroup", "/sys/fs/cgroup")});
    age = Timer();
  }
  return *bytes;
}

double page_bytes() { return static_cast<double>(sysconf(_SC_PAGESIZE)); }

// `pages_format` picks from /proc/self/statm what counts against the limit.
double process_room(int resource, const char* pages_format) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return no_limit;
  return static_cast<double>(limit.rlim_cur) - page_bytes() * number_in_file("/proc/self/statm", pages_format, 0);
}

}  // namespace

// A line is "0::/group" in version 2, and "4:memory:/group" in version 1.
double control_group_room(const char* membership, const std::string& mount) {
  double room = no_limit;
  scan_lines(membership, [&](const char* text) {
    std::string_view line = text;
    line = line.substr(0, line.find('\n'));
    const std::size_t first = line.find(':'), second = line.find(':', first + 1);
    if (second == std::string_view::npos) return true;
    const std::string_view controllers = line.substr(first + 1, second - first - 1), group = line.substr(second + 1);
    if (controllers.empty()) {
      room = std::min(room, room_along(mount, group, "/memory.max", "anon %lf"));
    } else if (controllers == "memory") {
      room = std::min(room, room_along(mount + "/memory", group, "/memory.limit_in_bytes", "total_rss %lf"));
    }
    return true;
  });
  return room;
}

double installed_memory() { return page_bytes() * static_cast<double>(sysconf(_SC_PHYS_PAGES)); }

double free_memory(double share_of_node) {
  return std::max(0.0, std::min({share_of_node * free_on_node(), process_room(RLIMIT_AS, "%lf"),
                                 process_room(RLIMIT_DATA, "%*f %*f %*f %*f %*f %lf")}));
}

}  // namespace keel
