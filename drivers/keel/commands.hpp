#pragma once

#include "base/comm/communicator.hpp"
#include "drivers/keel/arguments.hpp"
#include "drivers/keel/console.hpp"

namespace command {

enum class Exit { done = 0, not_solved = 1, bad_input = 2 };

// Whether the call was refused, as opposed to tried in vain.
inline bool is_refusal(keel::Status status) {
  return status == keel::Status::out_of_memory ||
         (status != keel::Status::ok && status < keel::Status::iteration_limit);
}

struct Context {
  const Arguments& arguments;
  keel::SharedCommunicator comm;
  Console& console;
};

// The subcommands. They are collective, and throw on all ranks or on none.
Exit solve(const Context& context);
Exit info(const Context& context);
Exit tune(const Context& context);
Exit methods(const Context& context);

}  // namespace command
