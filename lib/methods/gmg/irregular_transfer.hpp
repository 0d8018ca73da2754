#pragma once

#include "methods/gmg/irregular_rows.hpp"

namespace keel::gmg {

// The interpolation P for the indexed unknowns, as the cycle applies it.
class IrregularTransfer {
 public:
  // `coarse` has its ghosts by now.
  IrregularTransfer(const IrregularRows& p, const IndexedUnknowns& indexed, const Numbering& coarse)
      : unknowns_(indexed.list), corrected_(unknowns_.size()) {
    for (Index row = 0; row < length(unknowns_); ++row) {
      p.for_each_weight(unknowns_[row], [&](Column column, double weight) {
        const Id id = p.columns().id_of(column);
        if (id != dirichlet_node) entries_.push_back({row, coarse.local_of(id), static_cast<float>(weight)});
      });
      if (row < indexed.owned) owned_entries_ = entries_.size();
    }
  }

  // Collective, after the regular rows: adds P' times the residuals of the owned indexed unknowns to the coarse b.
  void restrict_residual(std::span<const float> residual, LevelVectors& coarse) const {
    coarse.add_to_b(
        [&](float* b) { add_transposed_product(std::span(entries_).first(owned_entries_), residual.data(), b); });
  }

  // Collective: adds P times the coarse x. The fine ghosts still hold their values from the way down and are
  // corrected here too, which saves an exchange.
  void correct(LevelVectors& coarse, LevelVectors& fine) {
    float* const x = fine.x();
    coarse.start_fetching_x();
    for (Index row = 0; row < length(unknowns_); ++row) corrected_[row] = x[unknowns_[row]];
    coarse.finish_fetching_x();
    add_product(entries_, coarse.x(), corrected_.data());
    for (Index row = 0; row < length(unknowns_); ++row) x[unknowns_[row]] = corrected_[row];
  }

 private:
  Array<Local> unknowns_;
  Array<Entry> entries_;  // the rows of the owned unknowns come first
  std::size_t owned_entries_ = 0;
  Array<float> corrected_;
};

}  // namespace keel::gmg
