#pragma once

#include <cmath>
#include <optional>

#include "algebra/matrix/unordered_rows.hpp"
#include "methods/amg/plan.hpp"

// The set-up of algebraic multigrid, in double precision. Everything here is collective.
//
// Rows are not kept in ascending order. With reproducible=yes the rows of the finest matrix and of each restriction
// are ordered by key; every other order follows from those, and so no sum depends on ranks or threads.
namespace keel::amg {

struct Level {
  Level(std::shared_ptr<const DistributedCsr> matrix, Array<Global> keys, Array<double> bulk)
      : matrix(std::move(matrix)), halo(this->matrix->make_halo()), keys(std::move(keys)), bulk(std::move(bulk)) {}

  Index rows() const { return matrix->local.rows(); }
  // Whether a sum over row i is no more than the rounding errors that the row has inherited.
  bool is_noise(Index i, double sum) const { return std::abs(sum) <= 1e-14 * bulk[i]; }

  std::shared_ptr<const DistributedCsr> matrix;
  Halo halo;
  Array<Global> keys;  // Matrix::row_keys, handed down from the fine row that each coarse row grew from
  Array<double> bulk;  // the size of the finest diagonal, restricted to this level
};

// The given values of the owned columns, followed by those of the ghosts.
template <class T>
Array<T> with_ghosts(Halo& halo, const Array<T>& owned) {
  const std::span<const T> ghosts = halo.fetch<T>(owned);
  Array<T> all;
  all.reserve(owned.size() + ghosts.size());
  all.assign(owned.begin(), owned.end());
  all.insert(all.end(), ghosts.begin(), ghosts.end());
  return all;
}

Level finest_level(Matrix& a, const Array<double>& diagonal);

// What lies between a level and the next.
struct Descent {
  DistributedCsr prolongation, restriction;
  Halo restriction_halo;
  std::optional<Halo> gathering;  // brings a restricted vector to the ranks that hold the coarse level
  Level coarse;
};

// Nothing if no smaller level can be found, or none is needed. The finest level has depth 0.
std::optional<Descent> descend(Level& fine, int depth, const Plan& plan);

// The smallest ratio of a diagonal entry to its bulk. It bounds the smallest nonzero eigenvalue of the finest
// D^-1 A from above.
double softest_row(const Level& level);

}  // namespace keel::amg
