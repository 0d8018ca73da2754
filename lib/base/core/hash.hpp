#pragma once

#include <cstdint>

namespace keel {

// The SplitMix64 finaliser: random-looking bits that depend on the key alone, so on no rank, thread or earlier call.
constexpr std::uint64_t hash_bits(std::uint64_t key) {
  key += 0x9e3779b97f4a7c15;
  key = (key ^ key >> 30) * 0xbf58476d1ce4e5b9;
  key = (key ^ key >> 27) * 0x94d049bb133111eb;
  return key ^ key >> 31;
}

// Uniform in [0, 1).
constexpr double hash_uniform(std::uint64_t key, std::uint64_t seed = 0) {
  return static_cast<double>(hash_bits(key + hash_bits(seed)) >> 11) * 0x1p-53;
}

}  // namespace keel
