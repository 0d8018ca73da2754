#pragma once

#include "solvers/linear/residual_gauge.hpp"

namespace keel {

// What the residual of one solve must come down to.
//
// The caller's test is in the chosen norm. Where a few large rows make up all of b, it passes while the other rows are
// unsolved. So the equilibrated residual may be watched too: if it lags far behind, it must fall by the same factor.
class Tolerance {
 public:
  enum class Equilibrated { ignored, watched, required };

  Tolerance() = default;
  Tolerance(const Size& rhs, double rtol, double atol, Equilibrated mode);

  double target() const { return target_.chosen; }
  bool is_chosen_norm_enough() const { return mode_ != Equilibrated::required; }

  // Whether a residual passes, or would if the given level counted as the target. From a lag on, the second test is
  // required.
  bool accepts(const Size& residual, const Size& or_level = {});
  // No method is asked for much less than rounding leaves, nor for what it cannot reach.
  void note_rounding_level(const Size& level) { level_ = level; }
  void note_null_part(const Size& null_part) { null_part_ = null_part; }
  // Whether a null part is too large to pass. Beside penalty rows only the equilibrated norm can tell.
  bool is_telling(const Size& null_part) const;
  // Whether a residual is at most this share of b in each norm that counts.
  bool is_within(const Size& residual, double share) const;
  // By how many times a residual exceeds what a method should aim for.
  double excess(const Size& residual) const;

 private:
  Size rhs_, target_, level_, null_part_;
  bool has_penalties_ = false;
  Equilibrated mode_ = Equilibrated::ignored;
};

}  // namespace keel
