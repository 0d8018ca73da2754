#include "base/core/exact_sum.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "base/simd/simd.hpp"

namespace keel {
namespace {

constexpr int digit_count = ExactSum::word_count - 1;
constexpr int digit_bits = 32;
constexpr std::int64_t digit_mask = (std::int64_t{1} << digit_bits) - 1;
constexpr int lowest_exponent = -1074;  // of the unit of digit 0

}  // namespace

void ExactSum::add(double term) {
  if (!std::isfinite(term)) {
    ++words_[digit_count];
    return;
  }
  const auto bits = std::bit_cast<std::uint64_t>(term);
  const int biased_exponent = static_cast<int>(bits >> 52 & 0x7ff);
  const std::uint64_t hidden_bit = std::uint64_t{1} << 52;
  const std::uint64_t mantissa = (bits & (hidden_bit - 1)) | (biased_exponent > 0 ? hidden_bit : 0);
  const int position = std::max(biased_exponent - 1, 0);
  const int digit = position / digit_bits, shift = position % digit_bits;
  const std::int64_t sign = std::signbit(term) ? -1 : 1;
  const std::uint64_t upper = mantissa >> (digit_bits - shift);
  words_[digit] += sign * static_cast<std::int64_t>(mantissa << shift & digit_mask);
  words_[digit + 1] += sign * static_cast<std::int64_t>(upper & digit_mask);
  words_[digit + 2] += sign * static_cast<std::int64_t>(upper >> digit_bits);
}

// Each cut takes the leading bits off every term at one common place, where they add up without error. One pass makes
// three cuts, which leave nothing of terms within 76 bits of the largest. The terms fill whole packs.
void ExactSum::add_block(Vector terms) {
  using simd::Pack;
  constexpr int cuts = 3;
  constexpr double headroom = 4.0 * block_length, next_cut = headroom * 0x1p-53;
  constexpr auto exponent_bits = std::bit_cast<std::uint64_t>(std::numeric_limits<double>::infinity());
  for (double largest = largest_magnitude(terms); largest > 0; largest = largest_magnitude(terms)) {
    if (largest > 1e300 || largest < 1e-280) {
      for (const double term : terms) add(term);
      return;
    }
    const double first = headroom * std::bit_cast<double>(std::bit_cast<std::uint64_t>(largest) & exponent_bits);
    const double cut[cuts] = {first, first * next_cut, first * next_cut * next_cut};
    Pack sums[cuts] = {}, left{};
    for (Index i = 0; i < length(terms); i += simd::lanes) {
      Pack rest = simd::load(&terms[i]);
      for (int k = 0; k < cuts; ++k) {
        const Pack leading = (cut[k] + rest) - cut[k];
        rest -= leading;
        sums[k] += leading;
      }
      simd::store(&terms[i], rest);
      left += simd::magnitude(rest);
    }
    for (const Pack& sum : sums) add(simd::sum(sum));
    if (simd::sum(left) == 0) return;
  }
}

void ExactSum::add_products(ConstVector x, ConstVector y) {
  alignas(64) double terms[block_length];
  for (Index begin = 0; begin < length(x); begin += block_length) {
    const Index n = std::min(block_length, length(x) - begin),
                padded = (n + simd::lanes - 1) / simd::lanes * simd::lanes;
    for (Index i = 0; i < n; ++i) terms[i] = x[begin + i] * y[begin + i];
    std::fill(terms + n, terms + padded, 0.0);
    add_block(Vector(terms, padded));
  }
}

void ExactSum::add(const ExactSum& other) {
  for (int k = 0; k < word_count; ++k) words_[k] += other.words_[k];
}

void ExactSum::carry() {
  for (int k = 0; k + 1 < digit_count; ++k) {
    words_[k + 1] += words_[k] >> digit_bits;
    words_[k] &= digit_mask;
  }
}

double ExactSum::value() const {
  if (words_[digit_count] != 0) return std::numeric_limits<double>::quiet_NaN();
  ExactSum magnitude = *this;
  magnitude.carry();
  const bool negative = magnitude.words_[digit_count - 1] < 0;
  if (negative) {
    for (std::int64_t& word : magnitude.words_) word = -word;
    magnitude.carry();
  }
  double total = 0;
  for (int k = 0; k < digit_count; ++k) {
    const std::int64_t digit = magnitude.words_[k];
    if (digit != 0) total += std::ldexp(static_cast<double>(digit), lowest_exponent + k * digit_bits);
  }
  return negative ? -total : total;
}

}  // namespace keel
