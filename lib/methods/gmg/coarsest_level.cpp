#include "methods/gmg/coarsest_level.hpp"

#include "base/core/vector.hpp"

namespace keel::gmg {
namespace {

// Under a rigid lid the matrix is singular, and rounding to single precision leaves its right-hand side slightly
// incompatible. This share of the diagonal makes it definite, and lies far below the eigenvalues that matter.
constexpr double shift = 1e-9;

double diagonal_at(const LevelMatrix& a, Local u) {
  double sum = a.row_sums()[u];
  a.for_each_coupling(u, [&](Local, double coupling) { sum += coupling; });
  return sum;
}

Array<Local> wet_unknowns(const LevelMatrix& a) {
  Array<Local> unknowns;
  const auto consider = [&](Local u) {
    if (reciprocal(diagonal_at(a, u)) > 0) unknowns.push_back(u);
  };
  for (Index j = 0; j < a.patch().ny; ++j) {
    for (Index i = 0; i < a.patch().nx; ++i) consider(a.patch().at(i, j));
  }
  for (Local extra = a.patch().size; extra < a.numbering().owned(); ++extra) consider(extra);
  return unknowns;
}

DistributedCsr as_sparse_matrix(const LevelMatrix& a, std::span<const Local> unknowns) {
  const Numbering& numbering = a.numbering();
  const Partition rows(*numbering.comm(), length(unknowns));
  Array<Global> row_of(numbering.size(), -1);
  for (Index k = 0; k < length(unknowns); ++k) row_of[unknowns[k]] = rows.first() + k;
  numbering.make_halo().fill_ghosts<Global>(row_of);

  GlobalRows entries;
  entries.reserve(length(unknowns), a.points() * std::ssize(unknowns) + a.link_count());
  for (const Local u : unknowns) {
    entries.add(row_of[u], (1 + shift) * diagonal_at(a, u));
    a.for_each_coupling(u, [&](Local other, double coupling) {
      if (row_of[other] >= 0) entries.add(row_of[other], -coupling);
    });
    entries.end_row();
  }
  return assemble(numbering.comm(), rows, rows, std::move(entries));
}

bool have_one_pattern(const DistributedCsr& a, const DistributedCsr& b) {
  return a.comm->all(a.ghosts == b.ghosts && a.local.start == b.local.start && a.local.column == b.local.column);
}

}  // namespace

void CoarsestLevel::set_up(const LevelMatrix& a) {
  unknowns_ = wet_unknowns(a);
  b_.resize(unknowns_.size());
  x_.resize(unknowns_.size());
  DistributedCsr entries = as_sparse_matrix(a, unknowns_);
  if (solver_ && have_one_pattern(entries, *matrix_->entries())) {
    matrix_->set_values(matrix_->unit(), [&](Vector values) { copy(entries.local.value, values); });
    if (solver_->take_new_values()) return;
  }
  solver_.reset();
  solver_ = config_.build(matrix_.emplace(std::move(entries)));
}

void CoarsestLevel::solve(LevelVectors& v) {
  for (Index k = 0; k < length(unknowns_); ++k) b_[k] = v.b()[unknowns_[k]];
  solver_->apply(b_, x_);
  for (Index k = 0; k < length(unknowns_); ++k) v.x()[unknowns_[k]] = static_cast<float>(x_[k]);
}

}  // namespace keel::gmg
