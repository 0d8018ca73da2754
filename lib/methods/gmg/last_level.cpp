#include "methods/gmg/last_level.hpp"

namespace keel::gmg {
namespace {

// Under a rigid lid the matrix is singular, and rounding to single precision leaves its right-hand side slightly
// incompatible. This share of the diagonal makes it definite, and lies far below the eigenvalues that matter.
constexpr double shift = 1e-9;

double diagonal_at(const LevelMatrix& a, Index slot) {
  double sum = a.plane(centre)[slot];
  a.for_each_coupling(slot, [&](Index, double weight) { sum += weight; });
  return sum;
}

DistributedCsr as_sparse_matrix(const LevelMatrix& a, std::span<const Index> unknowns) {
  const Layout& layout = a.layout();
  const Partition rows(*layout.comm(), length(unknowns));
  Array<Global> row_at(layout.slots(), -1);
  for (Index k = 0; k < length(unknowns); ++k) row_at[unknowns[k]] = rows.first() + k;
  Halo(layout.comm(), layout.partition(), layout.ghosts()).fill_ghosts<Global>(row_at);

  GlobalRows entries;
  entries.reserve(length(unknowns), 9 * std::ssize(unknowns) + a.links().entries());
  for (const Index slot : unknowns) {
    entries.add(row_at[slot], (1 + shift) * diagonal_at(a, slot));
    a.for_each_coupling(slot, [&](Index other, double weight) {
      if (row_at[other] >= 0) entries.add(row_at[other], -weight);
    });
    entries.end_row();
  }
  return assemble(layout.comm(), rows, rows, std::move(entries));
}

Array<Index> live_slots(const LevelMatrix& a) {
  Array<Index> slots;
  const auto consider = [&](Index slot) {
    if (reciprocal(diagonal_at(a, slot)) > 0) slots.push_back(slot);
  };
  for (Index j = 0; j < a.frame().ny; ++j) {
    for (Index i = 0; i < a.frame().nx; ++i) consider(a.frame().slot(i, j));
  }
  for (Index extra = a.frame().size; extra < a.layout().owned(); ++extra) consider(extra);
  return slots;
}

}  // namespace

LastLevel::LastLevel(const LevelMatrix& a, const Config& solver)
    : vectors_(a.layout()),
      slots_(live_slots(a)),
      matrix_(as_sparse_matrix(a, slots_)),
      solver_(solver.build(matrix_)),
      b_(slots_.size()),
      x_(slots_.size()) {}

void LastLevel::solve() {
  for (Index k = 0; k < length(slots_); ++k) b_[k] = vectors_.b()[slots_[k]];
  solver_->apply(b_, x_);
  for (Index k = 0; k < length(slots_); ++k) vectors_.x()[slots_[k]] = static_cast<float>(x_[k]);
}

}  // namespace keel::gmg
