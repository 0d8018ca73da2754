#pragma once

#include <cfenv>

namespace keel {

// While it lives, this thread rounds to nearest and raises no floating-point trap, and it keeps subnormal numbers even
// if the host flushes them to zero. Afterwards the caller's mode and exception flags are back as they were.
class QuietFloats {
 public:
  enum class Subnormals { keep, flush };

  // Flushing suits single-precision preconditioners, where subnormal numbers are slow and carry nothing.
  explicit QuietFloats(Subnormals subnormals = Subnormals::keep);
  ~QuietFloats();
  QuietFloats(const QuietFloats&) = delete;
  QuietFloats& operator=(const QuietFloats&) = delete;

  // What the innermost QuietFloats of this thread chose.
  static Subnormals current();

 private:
#ifdef __x86_64__
  unsigned saved_;
#elif defined(__aarch64__)
  unsigned long saved_control_, saved_status_;
#else
  std::fenv_t saved_;
#endif
  Subnormals outer_;
};

}  // namespace keel
