#include "algebra/matrix/basins.hpp"

#include <cmath>
#include <numeric>

#include "base/core/vector.hpp"

namespace keel {
namespace {

constexpr Global grounded = -1;  // the label of rows connected to one that does not sum to zero

// The first row of each row's connected component on this rank, by union-find.
Array<Index> local_components(const Csr& a) {
  Array<Index> parent(a.rows());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](Index i) {
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
  };
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      if (a.column[k] >= i || a.value[k] == 0) continue;
      const Index p = root(i), q = root(a.column[k]);
      parent[std::max(p, q)] = std::min(p, q);
    }
  }
  for (Index i = 0; i < a.rows(); ++i) parent[i] = parent[parent[i]];
  return parent;
}

// Labels each row with the first global row of its component, or as grounded. Ranks pass on the lowest label they
// have seen until none changes.
Array<Global> component_labels(const DistributedCsr& a, std::span<const std::uint8_t> sums_to_zero) {
  const Index n = a.local.rows();
  const Array<Index> component = local_components(a.local);
  Array<Global> label(n);
  std::iota(label.begin(), label.end(), a.rows.first());
  for (Index i = 0; i < n; ++i) {
    if (sums_to_zero[i] == 0) label[component[i]] = grounded;
  }
  std::vector<std::pair<Index, Index>> crossings;  // component, ghost
  for (Index i = 0; i < n && !a.ghosts.empty(); ++i) {
    for (Index k = a.local.start[i]; k < a.local.start[i + 1]; ++k) {
      if (a.local.column[k] >= n && a.local.value[k] != 0) crossings.emplace_back(component[i], a.local.column[k] - n);
    }
  }
  Halo halo = a.make_halo();
  for (bool changed = true; changed;) {
    for (const Index i : halo.sent()) label[i] = label[component[i]];
    const std::span<const Global> theirs = halo.fetch<Global>(label);
    changed = false;
    for (const auto& [first, ghost] : crossings) {
      changed |= theirs[ghost] < label[first];
      label[first] = std::min(label[first], theirs[ghost]);
    }
    changed = a.comm->any(changed);
  }
  for (Index i = 0; i < n; ++i) label[i] = label[component[i]];
  return label;
}

}  // namespace

std::unique_ptr<Basins> Basins::find(Matrix& a, const RowSums& sums) {
  if (!sums.any_vanishes || !a.is_symmetric()) return nullptr;

  const Array<Global> label = component_labels(*a.entries(), sums.vanishes);

  std::vector<Global> roots;
  std::unique_copy(label.begin(), label.end(), std::back_inserter(roots));
  std::erase(roots, grounded);
  std::sort(roots.begin(), roots.end());
  roots.erase(std::unique(roots.begin(), roots.end()), roots.end());
  if (!a.comm().any(!roots.empty())) return nullptr;

  Array<Index> basin(a.rows(), -1);
  for (Index i = 0; i < a.rows(); ++i) {
    if (label[i] != grounded) basin[i] = std::lower_bound(roots.begin(), roots.end(), label[i]) - roots.begin();
  }
  return std::make_unique<Basins>(a, std::move(basin), roots);
}

Basins::Basins(Matrix& a, Array<Index> basin, std::span<const Global> roots)
    : comm_(a.comm()),
      basin_(std::move(basin)),
      roots_(a.shared_comm(), a.partition(), roots),
      sum_(roots.size()),
      at_root_(a.rows()),
      mean_(roots.size()) {
  for (const Index k : basin_) {
    if (k >= 0) ++sum_[k];
  }
  total_over_ranks();
  size_.assign(sum_.begin(), sum_.end());
  for (const Global size : sum_) largest_size_ = std::max(largest_size_, size);
  largest_size_ = comm_.all_reduce(largest_size_, Reduce::max);
  count_ = std::count_if(roots.begin(), roots.end(), [&](Global root) { return a.partition().owns(root); });
  count_ = comm_.all_reduce(count_, Reduce::sum);
}

void Basins::total_over_ranks() {
  for (const Index root : roots_.sent()) at_root_[root] = 0;
  roots_.add_to_owners<Global>(sum_, at_root_);
  const std::span<const Global> totals = roots_.fetch<Global>(at_root_);
  std::copy(totals.begin(), totals.end(), sum_.begin());
}

// The sums are taken in fixed point, where order does not matter: the leading bits, then the bits after those.
void Basins::remove_means(Vector x, Vector means) {
  const double largest = comm_.all_reduce(largest_magnitude(x), Reduce::max);
  std::fill(mean_.begin(), mean_.end(), 0.0);
  if (largest > 1e-250 && std::isfinite(largest)) {
    const int bits = 60 - std::ilogb(static_cast<double>(largest_size_));
    copy(x, means);
    for (int round = 1; round <= 2; ++round) {
      const double quantum = std::ldexp(1.0, std::ilogb(largest) + 1 - round * bits), per_quantum = 1 / quantum;
      std::fill(sum_.begin(), sum_.end(), 0);
      for (Index i = 0; i < length(x);) {
        const Index k = basin_[i];
        Global stretch_sum = 0;
        for (; i < length(x) && basin_[i] == k; ++i) {
          const auto quanta = static_cast<Global>(means[i] * per_quantum);
          means[i] -= static_cast<double>(quanta) * quantum;
          stretch_sum += k >= 0 ? quanta : 0;
        }
        if (k >= 0) sum_[k] += stretch_sum;
      }
      total_over_ranks();
      for (Index k = 0; k < length(sum_); ++k) mean_[k] += static_cast<double>(sum_[k]) * quantum / size_[k];
    }
  }
  for (Index i = 0; i < length(x); ++i) {
    means[i] = basin_[i] >= 0 ? mean_[basin_[i]] : 0;
    x[i] -= means[i];
  }
}

}  // namespace keel
