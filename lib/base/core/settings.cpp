#include "base/core/settings.hpp"

namespace keel {
namespace {
thread_local Settings settings_in_force;
}

const Settings& settings() { return settings_in_force; }

SettingsScope::SettingsScope(const Settings& inner) : outer_(settings_in_force) { settings_in_force = inner; }

SettingsScope::~SettingsScope() { settings_in_force = outer_; }

}  // namespace keel
