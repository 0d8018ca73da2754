#include "methods/cholesky/moved_rows.hpp"

#include "algebra/graph/partition_graph.hpp"
#include "base/core/hash.hpp"

namespace keel::cholesky {
namespace {

Array<Global> rows_arriving(const DistributedCsr& a, std::span<const int> destination) {
  Mail<Global> leaving;
  for (Index i = 0; i < a.local.rows(); ++i) leaving[destination[i]].push_back(a.rows.first() + i);
  Array<Global> arriving;
  for (const auto& [from, rows] : a.comm->exchange(leaving)) arriving.insert(arriving.end(), rows.begin(), rows.end());
  checked_index(std::ssize(arriving), "rows");
  return arriving;
}

// For each local column, the seed that reaches it first. Where none comes in time, a row of its rank stands in.
Array<Global> nearest_seeds(const DistributedCsr& a, double seeds) {
  constexpr int most_rounds = 200;
  constexpr Global unreached = -1;
  const Index n = a.local.rows();
  Array<Global> seed(a.local_columns(), unreached);
  for (Index i = 0; i < n; ++i) {
    if (hash_uniform(a.rows.first() + i) * a.rows.total() < seeds) seed[i] = a.rows.first() + i;
  }
  Halo halo = a.make_halo();
  std::vector<std::pair<Index, Global>> reached;
  for (int round = 0; round < most_rounds && (round == 0 || a.comm->any(!reached.empty())); ++round) {
    halo.fill_ghosts<Global>(seed);
    reached.clear();
    for (Index i = 0; i < n; ++i) {
      for (Index k = a.local.start[i]; seed[i] == unreached && k < a.local.start[i + 1]; ++k) {
        if (seed[a.local.column[k]] == unreached) continue;
        reached.emplace_back(i, seed[a.local.column[k]]);
        break;
      }
    }
    for (const auto& [i, from] : reached) seed[i] = from;
  }
  const Global stand_in = a.rows.first() + (std::find(seed.begin(), seed.begin() + n, unreached) - seed.begin());
  std::replace(seed.begin(), seed.begin() + n, unreached, stand_in);
  halo.fill_ghosts<Global>(seed);
  return seed;
}

// Two clusters that touch. A cluster's link to itself counts its rows.
struct ClusterLink {
  Global from, to, rows;
};

std::vector<ClusterLink> merged(std::vector<ClusterLink> links) {
  const auto ends = [](const ClusterLink& link) { return std::pair(link.from, link.to); };
  std::sort(links.begin(), links.end(), [&](const ClusterLink& p, const ClusterLink& q) { return ends(p) < ends(q); });
  std::vector<ClusterLink> distinct;
  for (const ClusterLink& link : links) {
    if (distinct.empty() || ends(distinct.back()) != ends(link)) distinct.push_back({link.from, link.to, 0});
    distinct.back().rows += link.rows;
  }
  return distinct;
}

// On rank 0, all links in order. The seeds' owners merge them on the way.
std::vector<ClusterLink> gather_links(const DistributedCsr& a, std::span<const Global> seed) {
  std::vector<ClusterLink> links;
  for (Index i = 0; i < a.local.rows(); ++i) {
    links.push_back({seed[i], seed[i], 1});
    for (Index k = a.local.start[i]; k < a.local.start[i + 1]; ++k) {
      if (seed[a.local.column[k]] != seed[i]) links.push_back({seed[i], seed[a.local.column[k]], 0});
    }
  }
  for (const bool to_owners : {true, false}) {
    Mail<ClusterLink> outgoing;
    for (const ClusterLink& link : merged(std::move(links)))
      outgoing[to_owners ? a.rows.owner(link.from) : 0].push_back(link);
    links = {};
    for (const auto& [from, theirs] : a.comm->exchange(outgoing))
      links.insert(links.end(), theirs.begin(), theirs.end());
  }
  return links;
}

Graph cluster_graph(std::span<const ClusterLink> links, std::span<const Global> seeds, Global all_rows) {
  const Global rows_per_weight = 1 + (all_rows >> 28);
  Csr pattern;
  Array<Index> weight(seeds.size());
  for (const ClusterLink& link : links) {
    if (link.from != seeds[pattern.rows()]) pattern.end_row();
    pattern.add(std::lower_bound(seeds.begin(), seeds.end(), link.to) - seeds.begin(), 1);
    weight[pattern.rows()] += (link.rows + rows_per_weight - 1) / rows_per_weight;
  }
  if (!links.empty()) pattern.end_row();
  Graph graph = graph_of(pattern);
  graph.weight = std::move(weight);
  return graph;
}

}  // namespace

MovedRows::MovedRows(const DistributedCsr& a, std::span<const int> destination, Array<Global>& keys)
    : origins_(rows_arriving(a, destination)),
      route_(a.comm, a.rows, origins_),
      arrival_(origins_.size()),
      b_(origins_.size()),
      x_(origins_.size()) {
  const std::span<const Global> arrived = route_.fetch<Global>(keys);
  std::iota(arrival_.begin(), arrival_.end(), 0);
  std::stable_sort(arrival_.begin(), arrival_.end(), [&](Index p, Index q) { return arrived[p] < arrived[q]; });
  keys.resize(arrival_.size());
  for (Index i = 0; i < length(keys); ++i) keys[i] = arrived[arrival_[i]];
}

DistributedCsr MovedRows::move(const DistributedCsr& a) {
  const Partition rows(*a.comm, length(arrival_));
  Array<Global> given(arrival_.size()), number(a.local_columns());
  for (Index i = 0; i < rows.count(); ++i) given[arrival_[i]] = rows.first() + i;
  route_.return_to_owners<Global>(given, number, [](Global& to, Global from) { to = from; });
  a.make_halo().fill_ghosts<Global>(number);

  // Rows arrive in the order of origins_, and a column of -1 ends each.
  struct Entry {
    Global column;
    double value;
  };
  Mail<Entry> leaving;
  for (Index i = 0; i < a.local.rows(); ++i) {
    std::vector<Entry>& letter = leaving[rows.owner(number[i])];
    for (Index k = a.local.start[i]; k < a.local.start[i + 1]; ++k)
      letter.push_back({number[a.local.column[k]], a.local.value[k]});
    letter.push_back({-1, 0});
  }
  const Mail<Entry> arriving = a.comm->exchange(leaving);
  leaving.clear();
  std::vector<const Entry*> row_start;
  for (const auto& [from, letter] : arriving) {
    for (std::size_t k = 0; k < letter.size(); ++k) {
      if (k == 0 || letter[k - 1].column < 0) row_start.push_back(&letter[k]);
    }
  }
  GlobalRows moved;
  for (const Index arrived : arrival_) {
    for (const Entry* entry = row_start[arrived]; entry->column >= 0; ++entry) moved.add(entry->column, entry->value);
    moved.end_row();
  }
  return assemble(a.comm, rows, rows, std::move(moved));
}

void MovedRows::apply(ConstVector b, Vector x, FunctionRef<void(ConstVector, Vector)> moved_operator) {
  const ConstVector arrived = route_.fetch<double>(b);
  for (Index i = 0; i < length(b_); ++i) b_[i] = arrived[arrival_[i]];
  moved_operator(b_, x_);
  for (Index i = 0; i < length(b_); ++i) b_[arrival_[i]] = x_[i];
  route_.return_to_owners<double>(b_, x, [](double& to, double from) { to = from; });
}

Array<int> compact_split(const DistributedCsr& a, int parts) {
  const Array<Global> seed = nearest_seeds(a, std::max(20000.0, 100.0 * parts));
  const std::vector<ClusterLink> links = gather_links(a, seed);
  Array<Global> seeds;
  for (const ClusterLink& link : links) {
    if (link.from == link.to) seeds.push_back(link.from);
  }
  const Array<Index> part = partition_graph(cluster_graph(links, seeds, a.rows.total()), parts);

  // Rank 0 tells the seeds, and they tell their clusters.
  Mail<std::array<Global, 2>> verdicts;
  for (Index s = 0; s < length(seeds); ++s) verdicts[a.rows.owner(seeds[s])].push_back({seeds[s], part[s]});
  Array<int> destination(a.local.rows());
  for (const auto& [from, list] : a.comm->exchange(verdicts)) {
    for (const auto [row, rank] : list) destination[row - a.rows.first()] = static_cast<int>(rank);
  }
  seeds.assign(seed.begin(), seed.begin() + a.local.rows());
  std::sort(seeds.begin(), seeds.end());
  seeds.erase(std::unique(seeds.begin(), seeds.end()), seeds.end());
  Halo halo(a.comm, a.rows, seeds);
  const std::span<const int> told = halo.fetch<int>(destination);
  for (Index i = 0; i < a.local.rows(); ++i)
    destination[i] = told[std::lower_bound(seeds.begin(), seeds.end(), seed[i]) - seeds.begin()];
  return destination;
}

}  // namespace keel::cholesky
