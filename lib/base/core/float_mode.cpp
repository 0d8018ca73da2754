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

#elif defined(__aarch64__)

// With all bits of FPCR clear, the arithmetic is IEEE's default. The exception flags are in FPSR.
QuietFloats::QuietFloats(Subnormals subnormals) : outer_(subnormals_in_force) {
  constexpr unsigned long flush_subnormals = 1UL << 24;
  const unsigned long control = subnormals == Subnormals::flush ? flush_subnormals : 0;
  asm volatile("mrs %0, fpcr\n\tmrs %1, fpsr" : "=r"(saved_control_), "=r"(saved_status_) : : "memory");
  asm volatile("msr fpcr, %0" : : "r"(control) : "memory");
  subnormals_in_force = subnormals;
}

QuietFloats::~QuietFloats() {
  asm volatile("msr fpcr, %0\n\tmsr fpsr, %1" : : "r"(saved_control_), "r"(saved_status_) : "memory");
  subnormals_in_force = outer_;
}

#else

// Standard C has no way to ask for flushing, which only saves time.
QuietFloats::QuietFloats(Subnormals subnormals) : saved_(), outer_(subnormals_in_force) {
  std::fegetenv(&saved_);
  std::fesetenv(FE_DFL_ENV);
  subnormals_in_force = subnormals;
}

QuietFloats::~QuietFloats() {
  std::fesetenv(&saved_);
  subnormals_in_force = outer_;
}

#endif

}  // namespace keel
