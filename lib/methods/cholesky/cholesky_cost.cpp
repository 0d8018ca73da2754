#include "methods/cholesky/cholesky_cost.hpp"

#include <unistd.h>

#include <cmath>
#include <numeric>
#include <utility>

#include "algebra/matrix/stencil_matrix.hpp"
#include "base/core/free_memory.hpp"

namespace keel::cholesky {
namespace {

// Follows one branch of a dissection by breadth-first levels, and takes each front on it to stand for all those at
// its depth (Knuth's estimate of the size of a tree).
class BranchSample {
 public:
  explicit BranchSample(const DistributedCsr& a) : a_(a.local), stamp_(a.local_columns(), -1), piece_(a_.rows()) {
    std::iota(piece_.begin(), piece_.end(), 0);
  }

  Cost follow() {
    Cost cost;
    for (double share = 1; !piece_.empty();) {
      const Index size = length(piece_), around = count_halo();
      search();
      std::reverse(piece_.begin(), piece_.end());  // to start again from far away
      const Range middle = search();
      cost.add_front(middle.size(), around, share);
      if (size == a_.rows()) top_separator = middle.size();
      const Range kept = middle.begin >= size - middle.end ? Range{0, middle.begin} : Range{middle.end, size};
      share *= static_cast<double>(size - middle.size()) / std::max(1, kept.size());
      piece_ = Array<Index>(piece_.begin() + kept.begin, piece_.begin() + kept.end);
    }
    return cost;
  }

  double top_separator = 0;

 private:
  void stamp_piece() {
    ++now_;
    for (const Index i : piece_) stamp_[i] = now_;
  }

  Index count_halo() {
    stamp_piece();
    Index count = 0;
    for (const Index i : piece_) {
      for (Index k = a_.start[i]; k < a_.start[i + 1]; ++k) count += std::exchange(stamp_[a_.column[k]], now_) != now_;
    }
    return count;
  }

  // Puts the piece in breadth-first order. Returns the level that holds its middle.
  Range search() {
    stamp_piece();
    const Index size = length(piece_);
    Array<Index> reached(size + 1);
    Range level, middle;
    for (Index root = 0, end = 0; level.end < size;) {
      for (; end == level.end; ++root) {
        if (std::exchange(stamp_[piece_[root]], -1) == now_) reached[end++] = piece_[root];
      }
      level = {level.end, end};
      if (level.begin <= size / 2) middle = level;
      for (const Index i : level.of<Index>(reached)) {
        for (Index k = a_.start[i]; k < a_.start[i + 1]; ++k) {
          reached[end] = a_.column[k];
          end += std::exchange(stamp_[a_.column[k]], -1) == now_;
        }
      }
    }
    reached.pop_back();
    piece_ = std::move(reached);
    return middle;
  }

  const Csr& a_;
  Array<Index> stamp_, piece_;
  Index now_ = 0;
};

// George's counts for a square grid; diagonal cuts halve them for five points, but not along the ranks' borders.
Cost cost_on_grid(double unknowns, int points, int ranks) {
  const double side = std::sqrt(unknowns), thinning = points == 5 ? 0.5 : 1;
  return {.entries = unknowns * (thinning * std::max(8.0, 7.75 * std::log2(side + 1) - 24) + 2 * std::log2(ranks)),
          .flops = 15 * thinning * unknowns * side,
          .front = 1.5 * side};
}

}  // namespace

void Cost::add_front(double pivots, double rows, double copies) {
  entries += copies * pivots * ((pivots + 1) / 2 + rows);
  flops += copies * pivots * (2 * pivots * pivots / 3 + 2 * pivots * rows + rows * rows);
  front = std::max(front, pivots + rows);
}

Cost estimate_cost(Matrix& a) {
  const auto unknowns = static_cast<double>(a.partition().total());
  if (const auto* stencil = dynamic_cast<const StencilMatrix*>(&a))
    return cost_on_grid(unknowns, stencil->points(), a.comm().size());

  const std::shared_ptr<const DistributedCsr> entries = a.entries();
  BranchSample sample(*entries);
  const Cost mine = sample.follow();
  double sums[] = {mine.entries, mine.flops, sample.top_separator, a.rows() > 0 ? 1.0 : 0.0,
                   0.5 * length(entries->ghosts)};
  a.comm().all_reduce(sums, Reduce::sum);
  Cost cost{sums[0], sums[1], a.comm().all_reduce(mine.front, Reduce::max)};

  // Between the ranks, separators go on growing as the power of the size that they show within a rank.
  // Thin bands show none, so their borders set a floor, up to what a new split would leave.
  const double ranks = std::max(1.0, sums[3]), border = sums[4] / ranks;
  double separator = sums[2] / ranks;
  const double power = std::clamp(std::log(separator + 1) / std::log(unknowns / ranks + 2), 0.0, 0.7);
  for (int level = 1; std::ldexp(1, level - 1) < ranks; ++level) {
    const double fronts = std::max(1.0, std::ldexp(ranks, -level));
    separator *= std::exp2(power);
    const double pivots = std::max(separator, std::min(border, std::pow(unknowns / fronts, 0.6)));
    cost.add_front(pivots, 3 * pivots * (1 - 1 / fronts), fronts);
  }
  return cost;
}

bool fits_in_memory(Matrix& a, const Cost& estimate) {
  const double fraction = a.rows() / std::max(1.0, static_cast<double>(a.partition().total()));
  const Cost mine{fraction * estimate.entries, 0, a.rows() > 0 ? estimate.front : 0};
  return a.comm().all(estimate.front <= largest_front && mine.bytes() <= memory_share(a.comm(), fraction));
}

// A rank's part of the cores tells how many ranks are on the node. It may also use what ranks with fewer rows leave.
double memory_share(const Communicator& comm, double fraction_held) {
  const auto cores = static_cast<double>(sysconf(_SC_NPROCESSORS_ONLN));
  const double part_of_node = std::max(comm.own_cores(), 1) / cores;
  return free_memory(std::min(1.0, std::max({part_of_node, 1.0 / comm.size(), fraction_held})));
}

}  // namespace keel::cholesky
