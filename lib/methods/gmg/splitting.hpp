#pragma once

#include "methods/gmg/level_matrix.hpp"

namespace keel::gmg {

// Which cells are promoted: those that are weak by this threshold, and those that an earlier set-up promoted.
struct PromotionRule {
  float threshold;
  std::span<const Local> earlier;
};

// The unknowns of a level that need more than a stencil's treatment. Both sets hold owned unknowns only.
struct Splitting {
  // The cells that are not interpolated, but become extras of the next level.
  IndexSet promoted;
  // The unknowns whose rows of P are sparse rows: the promoted cells, all that have links, the extras, and the middle
  // cells that are interpolated from an irregular edge cell. All other cells are regular.
  IndexSet irregular;

  // `weak` holds the edge cells that are weak if their links are ignored.
  Splitting(const LevelMatrix& a, std::span<const Local> weak, const PromotionRule& rule);
};

}  // namespace keel::gmg
