#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "base/core/timer.hpp"
#include "drivers/keel/json.hpp"

namespace command {

// What the user sees: results on standard output, and notes, errors and progress on standard error.
// Only one rank speaks. Progress is a line that a thread of its own redraws, so that it moves during a set-up too.
class Console {
 public:
  struct Manner {
    bool speaks, json, shows_progress;
  };

  explicit Console(const Manner& manner);
  ~Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  bool wants_json() const { return manner_.json; }
  bool has_lost_output() const { return has_lost_output_; }

  // These end the line of progress. The text is printed as it is.
  void print(std::string_view text);
  void print(Json result);  // with the notes so far
  void print_field(std::string_view label, std::string_view value);
  void note(const std::string& text);
  void complain(std::string_view message);

  void begin_phase(std::string_view name);
  void report_step(long long iteration, double residual);
  void end_phase();

 private:
  void redraw_until_closed();

  Manner manner_;
  int results_;  // the descriptor of standard output
  std::vector<std::string> notes_;
  bool has_lost_output_ = false;

  std::mutex mutex_;  // guards what follows
  std::condition_variable wake_;
  std::string phase_;
  keel::Timer timer_;
  long long iteration_ = -1;
  double residual_ = 0;
  bool is_drawn_ = false, is_closed_ = false;
  std::thread painter_;
};

}  // namespace command
