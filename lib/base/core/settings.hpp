#pragma once

namespace keel {

// The back ends of a halo exchange; see comm/channel.hpp.
enum class Exchange { automatic, two_sided, neighbourhood, put, put_async, shared };

// How the call in progress on this thread computes. The solver sets it, and kernels at any depth read it.
struct Settings {
  int threads = 1;
  bool reproducible = false;                // global sums are exact, and so independent of ranks and threads
  Exchange exchange = Exchange::automatic;  // for the halo plans that are made now
};

const Settings& settings();

class SettingsScope {
 public:
  explicit SettingsScope(const Settings& inner);
  ~SettingsScope();
  SettingsScope(const SettingsScope&) = delete;
  SettingsScope& operator=(const SettingsScope&) = delete;

 private:
  Settings outer_;
};

}  // namespace keel
