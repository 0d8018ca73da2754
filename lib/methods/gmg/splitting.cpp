#include "methods/gmg/splitting.hpp"

#include "methods/gmg/cell_weights.hpp"

namespace keel::gmg {

Splitting::Splitting(const LevelMatrix& a, std::span<const Local> weak, const PromotionRule& rule)
    : promoted(a.numbering().size()), irregular(a.numbering().size()) {
  for (const Local u : rule.earlier) promoted.insert(u);
  CellWeights weights;
  for (const std::span<const Local> candidates : {rule.earlier, weak, a.linked().members()}) {
    for (const Local u : candidates) {
      irregular.insert(u);
      const Kind kind = a.numbering().kind_of(u);
      if (kind == Kind::coarse) continue;
      if (!promoted.contains(u)) {
        weights.compute(a, u, rule.threshold);
        if (weights.is_weak) promoted.insert(u);
      }
      if (kind == Kind::middle) continue;
      for (const Point to_middle : {kind == Kind::x_edge ? south : west, kind == Kind::x_edge ? north : east}) {
        if (a.couplings(to_middle)[u] != 0) irregular.insert(u + a.patch().step(to_middle));
      }
    }
  }
  promoted.close();
  irregular.close();
}

}  // namespace keel::gmg
