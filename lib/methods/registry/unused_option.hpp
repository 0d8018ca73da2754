#pragma once

#include "methods/registry/config.hpp"

namespace keel {

// For an option that the method's other options leave without effect: refuses it unless it is at its default.
// `circumstance` completes the message: "without a coarse level".
void refuse_if_changed(const Config& config, std::string_view name, std::string_view circumstance);

}  // namespace keel
