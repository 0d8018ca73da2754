#pragma once

#include "base/core/settings.hpp"
#include "methods/registry/config.hpp"

namespace keel {

// The options that every solver takes, whatever its method.
std::span<const Option> general_options();

// Collective, within together(): the caller's string with KEEL_OPTIONS over it. All ranks must mean the same.
Config read_solver_options(Communicator& comm, std::string_view text);

// Collective: what the options threads, reproducible and exchange come to on these ranks.
Settings chosen_settings(Communicator& comm, const Config& config);

}  // namespace keel
