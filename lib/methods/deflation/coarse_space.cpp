#include "methods/deflation/coarse_space.hpp"

#include <cmath>
#include <unordered_map>

#include "algebra/matrix/galerkin.hpp"
#include "base/core/hash.hpp"

namespace keel {
namespace {

using LabelTable = std::unordered_map<Global, Global>;

// Each label is kept by one rank, found by hashing, so that ranks can agree on it without seeing all labels.
int keeper_of(Global label, int ranks) { return static_cast<int>(hash_bits(label / 256) % ranks); }

// Collective: for each of this rank's labels, the least value that any rank gave it.
void take_least(Communicator& comm, std::span<const Global> labels, std::span<Global> values) {
  struct Vote {
    Global label, value;
    Index position;
  };
  if (comm.size() == 1) return;
  ByRank<Vote> votes;
  for (Index k = 0; k < length(labels); ++k)
    votes[keeper_of(labels[k], comm.size())].push_back({labels[k], values[k], k});
  votes = comm.exchange(votes);
  LabelTable least;
  for (const auto& [voter, list] : votes) {
    for (const Vote& vote : list) {
      Global& kept = least.try_emplace(vote.label, vote.value).first->second;
      kept = std::min(kept, vote.value);
    }
  }
  for (auto& [voter, list] : votes) {
    for (Vote& vote : list) vote.value = least[vote.label];
  }
  for (const auto& [keeper, list] : comm.exchange(votes)) {
    for (const Vote& vote : list) values[vote.position] = vote.value;
  }
}

// The Galerkin product leaves its rows unsorted, and drops a diagonal entry that cancels. Inner solvers need both.
DistributedCsr sorted_with_diagonal(const DistributedCsr& e) {
  GlobalRows rows;
  for (Index i = 0; i < e.local.rows(); ++i) {
    rows.add(e.global_column(i), 0);
    for (Index k = e.local.start[i]; k < e.local.start[i + 1]; ++k)
      rows.add(e.global_column(e.local.column[k]), e.local.value[k]);
    rows.end_row();
  }
  return assemble(e.comm, e.rows, e.columns, std::move(rows));
}

// E = Z^T A Z. For a column of Z that is a null vector of A, such as a whole basin under a rigid lid, the product is
// rounding noise that no coarse solver could tell from a small pivot. It is made exactly zero.
DistributedCsr coarse_matrix(Matrix& a, const DistributedCsr& z) {
  DistributedCsr e = sorted_with_diagonal(galerkin_product(transpose(z), *a.entries(), z));
  const Index n = z.owned_columns();
  const Array<double> fine_diagonal = a.diagonal(), diagonal = diagonal_of(e);
  Array<double> size(z.local_columns());
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = z.local.start[i]; k < z.local.start[i + 1]; ++k) {
      size[z.local.column[k]] += z.local.value[k] * z.local.value[k] * std::abs(fine_diagonal[i]);
    }
  }
  z.make_halo().add_to_owners<double>(Vector(size).subspan(n), size);

  Array<Index> is_null(e.local_columns());
  for (Index i = 0; i < n; ++i) is_null[i] = std::abs(diagonal[i]) <= 1e-14 * size[i] ? 1 : 0;
  e.make_halo().fill_ghosts<Index>(is_null);
  for (Index i = 0; i < n; ++i) {
    for (Index k = e.local.start[i]; k < e.local.start[i + 1]; ++k) {
      if (is_null[i] != 0 || is_null[e.local.column[k]] != 0) e.local.value[k] = 0;
    }
  }
  return e;
}

}  // namespace

DistributedCsr indicator_vectors(const Matrix& a, std::span<const Global> labels) {
  Communicator& comm = a.comm();
  std::vector<Global> distinct;
  LabelTable position;
  GlobalRows z;
  z.reserve(a.rows(), a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    if (labels[i] >= 0 && i > 0 && labels[i] == labels[i - 1]) {
      z.add(z.column.back(), 1);
    } else if (labels[i] >= 0) {
      const auto [entry, is_new] = position.try_emplace(labels[i], std::ssize(distinct));
      if (is_new) distinct.push_back(labels[i]);
      z.add(entry->second, 1);
    }
    z.end_row();
  }

  // The lowest rank that has a label owns its column and numbers it.
  std::vector<Global> number(distinct.size(), comm.rank());
  take_least(comm, distinct, number);
  const Partition columns(comm, std::count(number.begin(), number.end(), comm.rank()));
  Global next = columns.first();
  for (Global& entry : number) entry = entry == comm.rank() ? next++ : columns.total();
  take_least(comm, distinct, number);

  for (Global& column : z.column) column = number[column];
  return assemble(a.shared_comm(), a.partition(), columns, std::move(z));
}

CoarseSpace::CoarseSpace(Matrix& a, const DistributedCsr& z, const Config& solver)
    : e_(coarse_matrix(a, z)),
      solver_(solver.build(e_)),
      z_(z.local, z.owned_columns()),
      z_transposed_(transpose(z.local, z.local_columns()), a.rows()),
      halo_(z.make_halo()),
      rhs_(z.local_columns()),
      solution_(z.owned_columns()) {}

void CoarseSpace::add_correction(ConstVector r, Vector x) {
  const Vector owned = Vector(rhs_).first(solution_.size());
  z_transposed_.multiply(nullptr, r, rhs_);
  halo_.add_to_owners<double>(Vector(rhs_).subspan(owned.size()), owned);
  solver_->apply(owned, solution_);
  z_.multiply_add(&halo_, solution_, x);
}

}  // namespace keel
