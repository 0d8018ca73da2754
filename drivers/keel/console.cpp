#include "drivers/keel/console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "base/core/error.hpp"

namespace command {
namespace {

constexpr std::string_view erase_line = "\r\x1b[K";

bool write_all(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(descriptor, text.data(), text.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) text.remove_prefix(written);
  }
  return true;
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

Console::Console(const Manner& manner) : manner_(manner), results_(dup(STDOUT_FILENO)) {
  // What the library prints for monitor=yes and explain=yes must stay out of the JSON.
  if (manner.json) dup2(STDERR_FILENO, STDOUT_FILENO);
  if (manner.speaks && manner.shows_progress) painter_ = std::thread([this] { redraw_until_closed(); });
}

Console::~Console() {
  end_phase();
  {
    const std::lock_guard lock(mutex_);
    is_closed_ = true;
  }
  wake_.notify_one();
  if (painter_.joinable()) painter_.join();
  close(results_);
}

void Console::print(std::string_view text) {
  end_phase();
  if (!manner_.speaks || write_all(results_, text)) return;
  manner_.speaks = manner_.json = false;
  write_all(STDERR_FILENO, keel::join("keel: cannot write to standard output: ", std::strerror(errno), "\n"));
  has_lost_output_ = true;
}

void Console::print(Json result) { print(result.add("notes", notes_).text() + "\n"); }

void Console::print_field(std::string_view label, std::string_view value) {
  print(formatted("%-12s%s\n", std::string(label).c_str(), terminal_text(value).c_str()));
}

void Console::note(const std::string& text) {
  notes_.push_back(text);
  if (!manner_.json) complain("note: " + text);
}

void Console::complain(std::string_view message) {
  end_phase();
  if (manner_.speaks) write_all(STDERR_FILENO, "keel: " + terminal_text(message) + "\n");
}

void Console::begin_phase(std::string_view name) {
  const std::lock_guard lock(mutex_);
  phase_ = name;
  iteration_ = -1;
}

void Console::report_step(long long iteration, double residual) {
  const std::lock_guard lock(mutex_);
  iteration_ = iteration;
  residual_ = residual;
}

void Console::end_phase() {
  const std::lock_guard lock(mutex_);
  phase_.clear();
  if (is_drawn_) write_all(STDERR_FILENO, erase_line);
  is_drawn_ = false;
}

void Console::redraw_until_closed() {
  std::unique_lock lock(mutex_);
  while (!wake_.wait_for(lock, std::chrono::milliseconds(200), [this] { return is_closed_; })) {
    if (phase_.empty()) continue;
    std::string line = formatted("%5.1f s  %s", timer_.seconds(), phase_.c_str());
    if (iteration_ >= 0) line += formatted(": iteration %lld, residual %.1e", iteration_, residual_);
    write_all(STDERR_FILENO, keel::join(erase_line, terminal_text(line.substr(0, terminal_width() - 1))));
    is_drawn_ = true;
  }
}

}  // namespace command
