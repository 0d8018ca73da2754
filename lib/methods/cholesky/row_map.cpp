#include "methods/cholesky/row_map.hpp"

#include "base/core/settings.hpp"

namespace keel::cholesky {
namespace {

// Ranks get several subdomains each, so that their shares are even, unless a subdomain's work would then take less time
// than the messages of a further level. With reproducible=yes the bound must not know the ranks.
Global largest_subdomain(Global rows, int ranks) {
  constexpr Global not_worth_cutting = 500, worth_a_message = 2000, per_rank = 8;
  constexpr Global reproducible_count = 16, reproducible_rows = 10000;
  if (settings().reproducible) return std::clamp(rows / reproducible_count, not_worth_cutting, reproducible_rows);
  if (ranks == 1) return rows;
  return std::max(rows / (per_rank * ranks), std::clamp(rows / ranks, not_worth_cutting, worth_a_message));
}

std::vector<TreeNode> numbered_nodes(const Dissection& dissection) {
  std::vector<TreeNode> nodes;
  for (const auto& [rows, children] : dissection.nodes) {
    TreeNode node{nodes.empty() ? 0 : nodes.back().end(), checked_index(rows, "rows"), length(nodes), children};
    if (children[0] != Dissection::none) {
      node.first_below = nodes[children[0]].first_below;
      node.height = 1 + std::max(nodes[children[0]].height, nodes[children[1]].height);
    }
    nodes.push_back(node);
  }
  return nodes;
}

}  // namespace

RowMap::RowMap(const DistributedCsr& a, Array<Global>& keys) : own_rows_(a.local.rows()) {
  Dissection dissection = dissect_across_ranks(a, keys, largest_subdomain(rows_in_all(a), a.comm->size()));
  nodes_ = numbered_nodes(dissection);
  Array<Index>& node_of_source = dissection.node_of_row;
  if (a.comm->size() > 1) {
    choose_homes(*a.comm, node_of_source);
    plan_route(a, node_of_source, keys);
  }
  number_unknowns(a, node_of_source, keys);
}

// The subdomains are lined up by the mean rank of their rows, and the line is cut into equal shares. So ranks with few
// rows take over work from those with many, and most rows stay near their rank. A separator joins the subdomain that
// lies between its children, which is another one for each separator.
void RowMap::choose_homes(Communicator& comm, std::span<const Index> node_of_row) {
  std::vector<Global> rank_sums(nodes_.size());
  for (const Index node : node_of_row) rank_sums[node] += comm.rank();
  comm.all_reduce(rank_sums, Reduce::sum);
  std::vector<std::pair<double, Index>> line;
  double all = 0, before = 0;
  for (Index t = 0; t < length(nodes_); ++t) {
    if (!nodes_[t].is_subdomain()) continue;
    line.emplace_back(static_cast<double>(rank_sums[t]) / std::max(1, nodes_[t].size), t);
    all += nodes_[t].size;
  }
  std::sort(line.begin(), line.end());
  for (const auto& [mean_rank, t] : line) {
    const double place = line.size() == 1 ? mean_rank : comm.size() * (before + 0.5 * nodes_[t].size) / all;
    nodes_[t].home = all > 0 ? static_cast<int>(place) : 0;
    before += nodes_[t].size;
  }
  for (TreeNode& node : nodes_) {
    if (!node.is_subdomain()) node.home = nodes_[nodes_[node.children[1]].first_below].home;
  }
}

void RowMap::plan_route(const DistributedCsr& a, Array<Index>& node_of_source, Array<Global>& keys) {
  struct MovingRow {
    Global row, key, node;
  };
  ByRank<MovingRow> leaving;
  for (Index i = 0; i < own_rows_; ++i) {
    const int home = nodes_[node_of_source[i]].home;
    if (home != a.comm->rank()) leaving[home].push_back({a.rows.first() + i, keys[i], node_of_source[i]});
  }
  if (a.comm->all(leaving.empty())) return;
  Array<Global> imported;
  for (const auto& [from, rows] : a.comm->exchange(leaving)) {
    for (const MovingRow& moving : rows) {
      imported.push_back(moving.row);
      keys.push_back(moving.key);
      node_of_source.push_back(static_cast<Index>(moving.node));
    }
  }
  checked_index(std::ssize(keys), "rows");
  route_.emplace(a.comm, a.rows, imported);
  exported_.resize(imported.size());
}

void RowMap::number_unknowns(const DistributedCsr& a, std::span<const Index> node_of_source,
                             std::span<const Global> keys) {
  std::vector<Index> next(nodes_.size());
  Index count = 0;
  for (Index t = 0; t < length(nodes_); ++t) {
    if (nodes_[t].home != a.comm->rank()) continue;
    first_source_[t] = next[t] = count;
    count += nodes_[t].size;
  }
  sources_.resize(count);
  for (Index source = 0; source < length(node_of_source); ++source) {
    if (nodes_[node_of_source[source]].home == a.comm->rank()) sources_[next[node_of_source[source]]++] = source;
  }

  number_.resize(a.local_columns());
  Array<Global> of_imported(exported_.size());
  const HomeVector<Global> number{std::span(number_).first(own_rows_), of_imported};
  const auto by_key = [&](Index s, Index t) { return keys[s] < keys[t]; };
  for (const auto& [t, first] : first_source_) {
    const std::span<Index> sources = std::span(sources_).subspan(first, nodes_[t].size);
    if (!std::ranges::is_sorted(sources, by_key)) std::ranges::sort(sources, by_key);
    for (Index k = 0; k < length(sources); ++k) number[sources[k]] = nodes_[t].first + k;
  }
  if (route_) route_->return_to_owners<Global>(of_imported, number_, [](Global& to, Global from) { to = from; });
  if (a.comm->size() > 1) a.make_halo().fill_ghosts<Global>(number_);
}

Index RowMap::row_numbered(Global number) const {
  const auto end = number_.begin() + own_rows_, found = std::find(number_.begin(), end, number);
  return found == end ? -1 : static_cast<Index>(found - number_.begin());
}

void RowMap::send_back(Vector x) {
  if (route_) route_->return_to_owners<double>(exported_, x, [](double& to, double from) { to = from; });
}

HomeRows::HomeRows(const RowMap& map, const DistributedCsr& a) : own_(a.local), number_(map.number_) {
  if (!map.route_) return;
  struct Entry {
    Global number;
    double value;
  };
  constexpr Global end_of_row = -1;
  ByRank<Entry> leaving;
  for (const auto& [home, range] : map.route_->readers()) {
    std::vector<Entry>& entries = leaving[home];
    for (const Index i : range.of(map.route_->sent())) {
      for_each_entry(i, [&](Global number, double value) { entries.push_back({number, value}); });
      entries.push_back({end_of_row, 0});
    }
  }
  for (const auto& [from, entries] : a.comm->exchange(leaving)) {
    for (const auto& [number, value] : entries)
      number == end_of_row ? imported_.end_row() : imported_.add(number, value);
  }
}

Global HomeRows::entries_in(std::span<const Index> sources) const {
  Global count = 0;
  for (const Index source : sources) for_each_entry(source, [&](Global, double) { ++count; });
  return count;
}

std::vector<Global> HomeRows::later_unknowns(std::span<const Index> sources, Global first) const {
  std::vector<Global> later;
  for (const Index source : sources) {
    for_each_entry(source, [&](Global number, double) {
      if (number >= first) later.push_back(number);
    });
  }
  std::ranges::sort(later);
  later.erase(std::unique(later.begin(), later.end()), later.end());
  return later;
}

std::array<double, probes> HomeRows::probes_of(Index source, Global number, const PivotTest& test) const {
  RowSizes sizes;
  for_each_entry(source, [&](Global column, double value) { sizes.add(column == number, value); });
  return probe_entries(number, test.row_scale(sizes));
}

}  // namespace keel::cholesky
