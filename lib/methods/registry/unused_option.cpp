#include "methods/registry/unused_option.hpp"

namespace keel {

// given() would not do: it also holds for a default that a preset or Config::words has spelt out.
void refuse_if_changed(const Config& config, std::string_view name, std::string_view circumstance) {
  for (const auto& [option, value, given] : config.entries()) {
    if (option.name != name) continue;
    const bool is_default = option.kind == Option::Kind::inner
                                ? config.inner(name).words(name) == Config::inner_from(option.fallback).words(name)
                                : value == option.fallback;
    if (is_default) return;
    throw Error(Status::bad_option, "option ", config.key_of(name), " has no effect ", circumstance);
  }
  throw Error(Status::internal, "option ", config.key_of(name), " is read but not declared");
}

}  // namespace keel
