#include "algebra/matrix/basins.hpp"

#include <cmath>
#include <numeric>

#include "algebra/matrix/column_matrix.hpp"
#include "base/core/largest.hpp"
#include "base/core/threads.hpp"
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

// The sum of x in whole multiples of `coarse`, and of what each entry leaves in multiples of `fine`.
std::pair<Global, Global> count_quanta(ConstVector x, double coarse, double fine) {
  using Counts = simd::PackOf<Global, simd::lanes>;
  const double per_coarse = 1 / coarse, per_fine = 1 / fine;
  Counts leading = {}, trailing = {};
  for (Index i = 0; i < length(x); i += simd::lanes) {
    const Index left = length(x) - i;
    const simd::Pack terms = left >= simd::lanes ? simd::load(&x[i]) : simd::load(&x[i], simd::lanes_below(left));
    const auto quanta = __builtin_convertvector(terms * per_coarse, Counts);
    leading += quanta;
    trailing +=
        __builtin_convertvector((terms - __builtin_convertvector(quanta, simd::Pack) * coarse) * per_fine, Counts);
  }
  return {simd::sum(leading), simd::sum(trailing)};
}

// Connected sets of rows, of which basins are made. Node n has the rows from first_row[n] on, or row n if that is
// empty.
struct Nodes {
  std::shared_ptr<const DistributedCsr> graph;
  std::span<const Index> first_row;

  Range rows_of(Index n) const { return first_row.empty() ? Range{n, n + 1} : Range{first_row[n], first_row[n + 1]}; }
};

// Whole columns serve as nodes unless one is cut by a zero. That spares a matrix with levels its list of entries.
Nodes nodes_of(Matrix& a) {
  const auto* stencil = dynamic_cast<const ColumnMatrix*>(&a);
  if (stencil == nullptr || !a.comm().all(stencil->has_whole_columns())) return {a.entries(), {}};
  return {std::make_shared<DistributedCsr>(stencil->coupled_columns()), stencil->columns()->cells.first};
}

}  // namespace

std::unique_ptr<Basins> Basins::find(Matrix& a, const RowSums& sums) {
  if (!sums.any_vanishes || !a.is_symmetric()) return nullptr;
  const Nodes nodes = nodes_of(a);
  Array<std::uint8_t> sums_to_zero(nodes.graph->local.rows());
  for (Index n = 0; n < length(sums_to_zero); ++n) {
    const std::span<const std::uint8_t> vanishes = nodes.rows_of(n).of(std::span(sums.vanishes));
    sums_to_zero[n] = std::ranges::find(vanishes, 0) == vanishes.end() ? 1 : 0;
  }
  const Array<Global> label = component_labels(*nodes.graph, sums_to_zero);
  std::vector<Global> roots;
  std::unique_copy(label.begin(), label.end(), std::back_inserter(roots));
  std::erase(roots, grounded);
  std::sort(roots.begin(), roots.end());
  roots.erase(std::unique(roots.begin(), roots.end()), roots.end());
  if (!a.comm().any(!roots.empty())) return nullptr;

  Array<Run> runs;
  for (Index n = 0; n < length(label); ++n) {
    if (n == 0 || label[n] != label[n - 1]) {
      const auto basin = static_cast<Index>(std::ranges::lower_bound(roots, label[n]) - roots.begin());
      runs.push_back({nodes.rows_of(n), label[n] == grounded ? -1 : basin});
    }
    runs.back().rows.end = nodes.rows_of(n).end;
  }
  return std::make_unique<Basins>(a, std::move(runs), nodes.graph->rows, roots);
}

Basins::Basins(Matrix& a, Array<Run> runs, const Partition& nodes, std::span<const Global> roots)
    : comm_(a.comm()),
      runs_(std::move(runs)),
      roots_(a.shared_comm(), nodes, roots),
      parts_(threads_for(a.rows())),
      sums_(roots.size() * 2 * parts_),
      at_root_(nodes.count()),
      mean_(roots.size()) {
  const std::span<Global> sizes(sums_.data(), roots.size());
  for (const auto& [rows, basin] : runs_) {
    if (basin >= 0) sizes[basin] += rows.size();
  }
  total_over_ranks(sizes);
  size_.assign(sizes.begin(), sizes.end());
  for (const Global size : sizes) largest_size_ = std::max(largest_size_, size);
  largest_size_ = comm_.all_reduce(largest_size_, Reduce::max);
  count_ = std::count_if(roots.begin(), roots.end(), [&](Global root) { return nodes.owns(root); });
  count_ = comm_.all_reduce(count_, Reduce::sum);
}

void Basins::total_over_ranks(std::span<Global> sums) {
  for (const Index root : roots_.sent()) at_root_[root] = 0;
  roots_.add_to_owners<Global>(sums, at_root_);
  std::ranges::copy(roots_.fetch<Global>(at_root_), sums.begin());
}

// Calls visit(rows, basin) for the runs, cut to the given rows.
template <class Visit>
void Basins::for_each_run(Range rows, const Visit& visit) const {
  auto run = std::ranges::partition_point(runs_, [&](const Run& r) { return r.rows.end <= rows.begin; });
  for (; run != runs_.end() && run->rows.begin < rows.end; ++run) {
    visit(Range{std::max(run->rows.begin, rows.begin), std::min(run->rows.end, rows.end)}, run->basin);
  }
}

// The sums are taken in fixed point, where order does not matter: the leading bits, and the bits after those.
void Basins::find_means(ConstVector x, double largest) {
  const int bits = 60 - std::ilogb(static_cast<double>(largest_size_));
  const double coarse = std::ldexp(1.0, std::ilogb(largest) + 1 - bits), fine = std::ldexp(coarse, -bits);
  const std::size_t basins = mean_.size();
  std::ranges::fill(sums_, 0);
  parallel_parts(parts_, [&](int part) {
    for_each_run(share(length(x), part, parts_), [&](Range rows, Index basin) {
      if (basin < 0) return;
      const auto [leading, trailing] = count_quanta(rows.of(x), coarse, fine);
      sums_[2 * part * basins + basin] += leading;
      sums_[(2 * part + 1) * basins + basin] += trailing;
    });
  });
  for (std::size_t k = 2 * basins; k < sums_.size(); ++k) sums_[k % (2 * basins)] += sums_[k];
  const std::span<Global> leading(sums_.data(), basins), trailing(sums_.data() + basins, basins);
  total_over_ranks(leading);
  total_over_ranks(trailing);
  for (std::size_t k = 0; k < basins; ++k) {
    mean_[k] = static_cast<double>(leading[k]) * coarse / size_[k] + static_cast<double>(trailing[k]) * fine / size_[k];
  }
}

void Basins::remove_means(Vector x, Vector means) {
  std::atomic<double> mine = 0;
  parallel_ranges(length(x), [&](Range rows, int) { raise_to(mine, largest_magnitude(rows.of(x))); });
  const double largest = comm_.all_reduce(mine.load(), Reduce::max);
  std::ranges::fill(mean_, 0.0);
  if (largest > 1e-250 && std::isfinite(largest)) find_means(x, largest);
  parallel_ranges(length(x), [&](Range range, int) {
    for_each_run(range, [&](Range rows, Index basin) {
      const double mean = basin < 0 ? 0 : mean_[basin];
      for (double& entry : rows.of(x)) entry -= mean;
      if (!means.empty()) std::ranges::fill(rows.of(means), mean);
    });
  });
}

}  // namespace keel
