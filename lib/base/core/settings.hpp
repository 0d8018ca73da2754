#pragma once

namespace keel {

// How data travels between ranks. The settings only carry the choice; whoever communicates defines the ways.
enum class Exchange : int;

// How the call in progress on this thread computes. The solver sets it, and kernels at any depth read it.
struct Settings {
  int threads = 1;
  bool reproducible = false;  // global sums are exact, and so independent of ranks and threads
  Exchange exchange = {};     // for the halo plans that are made now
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
