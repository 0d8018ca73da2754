// Stops the build unless the compiler keeps to IEEE arithmetic. Under fast math a residual of NaN counts as small,
// and the rounding errors that exact sums collect are simplified to zero. tools/compilers.mk gives the right flags.
#include <cstdint>
#include <limits>

#define KEEL_NEEDS_IEEE "Keel needs IEEE arithmetic: compile it without fast math"

static_assert(std::numeric_limits<double>::is_iec559 && std::numeric_limits<float>::is_iec559, KEEL_NEEDS_IEEE);

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__)
static_assert(false, KEEL_NEEDS_IEEE);
#elif defined(__GNUC__) && !defined(__NVCOMPILER)

namespace keel {

[[gnu::error(KEEL_NEEDS_IEEE)]] void compiled_with_fast_math();

// Clang and Intel's compiler take some liberties without defining a macro, so the optimiser itself is asked. It can
// know one of these for any x and y only if it ignores NaN or infinity, or regroups sums. Nothing calls this function.
void refuse_fast_math(double x, double y) {
  const bool is_nan = __builtin_isnan(x), is_infinite = __builtin_isinf(x);
  const bool cancels = __builtin_bit_cast(std::uint64_t, (x + y) - y) == __builtin_bit_cast(std::uint64_t, x);
  if (__builtin_constant_p(is_nan) || __builtin_constant_p(is_infinite) || __builtin_constant_p(cancels)) {
    compiled_with_fast_math();
  }
}

}  // namespace keel

#endif
