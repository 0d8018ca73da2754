#include "base/core/float_mode.hpp"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace keel {
namespace {
thread_local QuietFloats::Subnormals subnormals_in_force = QuietFloats::Subnormals::keep;
}

QuietFloats::Subnormals QuietFloats::current() { return subnormals_in_force; }

#ifdef __x86_64__

// Every parallel region passes through here. MXCSR alone governs float and double, and is far cheaper to switch
// than the whole environment.
QuietFloats::QuietFloats(Subnormals subnormals) : saved_(_mm_getcsr()), outer_(subnormals_in_force) {
  constexpr unsigned all_traps_masked = 0x1f80;
  constexpr unsigned flush_subnormals = 0x8040;
  _mm_setcsr(all_traps_masked | (subnormals == Subnormals::flush ? flush_subnormals : 0));
  subnormals_in_force = subnormals;
}

QuietFloats::~QuietFloats() {
  _mm_setcsr(saved_);
  subnormals_in_force = outer_;
}

#else

QuietFloats::QuietFloats(Subnormals subnormals) : saved_(), outer_(subnormals_in_force) {
  std::feholdexcept(&saved_);
  std::fesetround(FE_TONEAREST);
  subnormals_in_force = subnormals;
}

QuietFloats::~QuietFloats() {
  std::fesetenv(&saved_);
  subnormals_in_force = outer_;
}

#endif

}  // namespace keel
