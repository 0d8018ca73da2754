#include "methods/gmg/level.hpp"

#include "methods/gmg/edge_weights.hpp"
#include "methods/gmg/galerkin.hpp"

namespace keel::gmg {
namespace {

// Some of the many cells near the threshold would cross it at every update. So a later set-up keeps the promoted
// cells, and adds only those that have become much weaker. The patterns of the coarser levels then seldom change.
PromotionRule promotion_rule(const std::optional<IndexSet>& earlier) {
  return earlier ? PromotionRule{strength_threshold / 2, earlier->members()} : PromotionRule{strength_threshold, {}};
}

}  // namespace

Level coarsen(LevelMatrix& a, Inheritance& for_level, Inheritance& for_coarse_level) {
  const PromotionRule rule = promotion_rule(for_level.promoted);
  std::vector<Local> weak;
  RegularTransfer regular(a, rule.threshold, weak, std::move(for_level.weight_storage));
  Splitting splitting(a, weak, rule);

  constexpr int coarse_points = 9;
  LevelMatrix coarse(a.numbering().coarser(a.numbering().extras() + splitting.promoted.size()), coarse_points,
                     std::move(for_coarse_level.matrix_storage));
  const IrregularRows sparse_rows(a, splitting, regular, coarse.numbering());
  add_regular_galerkin_terms(a, splitting.irregular, regular, coarse);
  add_irregular_galerkin_terms(a, splitting.irregular, sparse_rows, coarse);
  coarse.close(sparse_rows.columns().foreign());

  IndexedUnknowns indexed(a, splitting);
  IrregularTransfer irregular(sparse_rows, indexed, coarse.numbering());
  regular.leave_out(splitting.irregular);
  ZebraSmoother smoother(std::exchange(a, std::move(coarse)), std::move(indexed));
  return {std::move(smoother), std::move(regular), std::move(irregular), std::move(splitting.promoted)};
}

}  // namespace keel::gmg
