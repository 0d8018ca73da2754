#pragma once

#include <array>

#include "base/core/types.hpp"

namespace keel {

// A sum of doubles without rounding, so its value does not depend on the order or grouping of the terms.
// It is Kulisch's long accumulator, fed by the error-free splitting of Rump, Ogita and Oishi.
class ExactSum {
 public:
  // Base-2^32 digits that span the range of double, then a count of the terms that were not finite.
  static constexpr int word_count = 69;

  void add(double term);
  void add_products(ConstVector x, ConstVector y);  // each product is rounded once
  void add(const ExactSum& other);

  // Sums add word by word, once carry() has made room.
  void carry();
  std::span<std::int64_t, word_count> words() { return words_; }

  // Within an ulp of the exact sum; NaN if a term was not finite.
  double value() const;

 private:
  void add_block(Vector terms);

  std::array<std::int64_t, word_count> words_{};
};

}  // namespace keel
