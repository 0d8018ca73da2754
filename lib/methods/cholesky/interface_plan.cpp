#include "methods/cholesky/interface_plan.hpp"

#include <cmath>
#include <set>

#include "base/core/threads.hpp"
#include "methods/cholesky/dense_front.hpp"

namespace keel::cholesky {
namespace {

// A member reads its slices and exchanges a message with each member of the teams above and below.
// The sum of the two times is least near the square root.
Index useful_slices(double pivots, double rows) {
  constexpr double entries_per_message = 2000;
  const double entries = pivots * (pivots / 2 + rows) + rows * rows / 16;
  return static_cast<Index>(std::max(1.0, std::sqrt(entries / entries_per_message)));
}

std::vector<Global> united(std::span<const Global> one, std::span<const Global> other) {
  std::vector<Global> both;
  std::ranges::set_union(one, other, std::back_inserter(both));
  return both;
}

}  // namespace

Index NodeFront::member(int rank) const {
  const auto found = std::ranges::find(team, rank);
  return found == team.end() ? -1 : static_cast<Index>(found - team.begin());
}

Range NodeFront::slices_of(Index member) const { return share(slices, member, length(team)); }

Range NodeFront::rows_in(Range some_slices) const {
  return {share(rows, some_slices.begin, slices, simd::lanes).begin,
          share(rows, some_slices.end - 1, slices, simd::lanes).end};
}

Range NodeFront::triangle_columns_in(Index slice) const {
  const auto cut = [&](double before) {  // into equal areas
    return std::min(pivots, whole_packs(static_cast<Index>(pivots * std::sqrt(before / slices))));
  };
  return {cut(slice), cut(slice + 1)};
}

InterfacePlan::InterfacePlan(Communicator& comm, const RowMap& map, const HomeRows& rows, Borders borders)
    : map_(map),
      rank_(comm.rank()),
      borders_(std::move(borders)),
      fronts_(map.nodes().size()),
      separators_(height() + 1) {
  fronts_.back().team = {map.nodes().back().home};
  if (height() == 0) return;
  for (int h = 1; h <= height(); ++h) find_borders(comm, rows, h);
  form_teams(comm);
  announce_lines(comm);
}

// A separator's border is what its own rows and its children's borders hold beyond it.
void InterfacePlan::find_borders(Communicator& comm, const HomeRows& rows, int height) {
  struct BorderUnknown {
    Global child, number;
  };
  const std::span<const TreeNode> nodes = map_.nodes();
  ByRank<BorderUnknown> outgoing;
  for (const TreeNode& node : nodes) {
    if (node.height != height || node.home == rank_) continue;
    for (const Index child : node.children) {
      if (nodes[child].home != rank_) continue;
      for (const Global number : borders_[child]) outgoing[node.home].push_back({child, number});
    }
  }
  for (const auto& [from, unknowns] : comm.exchange(outgoing)) {
    for (const auto& [child, number] : unknowns) borders_[static_cast<Index>(child)].push_back(number);
  }
  for (Index t = 0; t < length(nodes); ++t) {
    if (nodes[t].height != height || nodes[t].home != rank_) continue;
    std::vector<Global> below = united(borders_[nodes[t].children[0]], borders_[nodes[t].children[1]]);
    below.erase(below.begin(), std::ranges::lower_bound(below, nodes[t].end()));
    borders_[t] = united(below, rows.later_unknowns(map_.sources_of(t), nodes[t].end()));
  }
}

// The homes of the subdomains below a node, beginning with its own.
std::vector<int> InterfacePlan::ranks_below(Index node) const {
  const std::span<const TreeNode> nodes = map_.nodes();
  std::set<int> homes;
  for (Index t = nodes[node].first_below; t <= node; ++t) homes.insert(nodes[t].home);
  std::vector<int> ranks(homes.begin(), homes.end());
  std::rotate(ranks.begin(), std::ranges::find(ranks, nodes[node].home), ranks.end());
  return ranks;
}

void InterfacePlan::form_teams(Communicator& comm) {
  constexpr Index most_reproducible_slices = 32;
  const std::span<const TreeNode> nodes = map_.nodes();
  std::vector<Global> rows(nodes.size());
  for (const auto& [t, border] : borders_) rows[t] = std::ssize(border);
  comm.all_reduce(rows, Reduce::max);
  const int threads = comm.all_reduce(thread_count(), Reduce::max);

  for (Index t = 0; t < length(nodes); ++t) {
    NodeFront& front = fronts_[t] = {nodes[t].size, static_cast<Index>(rows[t]), 1, {nodes[t].home}};
    if (nodes[t].is_subdomain()) continue;
    if (const Index useful = useful_slices(front.pivots, front.rows); useful > 1) {
      const std::vector<int> ranks = ranks_below(t);
      front.slices = std::min(useful, settings().reproducible ? most_reproducible_slices : threads * length(ranks));
      front.team.resize(std::min(front.slices, length(ranks)));
      for (std::size_t m = 0; m < front.team.size(); ++m) front.team[m] = ranks[m * ranks.size() / front.team.size()];
    }
    total_cost_.add_front(front.pivots, front.rows);
    if (front.member(rank_) >= 0) own_cost_.add_front(front.pivots, front.rows, 1.0 / length(front.team));
    const auto is_member = [&](Index node) { return fronts_[node].member(rank_) >= 0; };
    if (is_member(t) || std::ranges::any_of(nodes[t].children, is_member)) separators_[nodes[t].height].push_back(t);
  }
}

Index InterfacePlan::line_of(Index node, Global number) const {
  const TreeNode& separator = map_.nodes()[node];
  if (number < separator.end()) return static_cast<Index>(number - separator.first);
  const std::vector<Global>& border = borders_.at(node);
  return separator.size + static_cast<Index>(std::ranges::lower_bound(border, number) - border.begin());
}

void InterfacePlan::announce_lines(Communicator& comm) {
  const std::span<const TreeNode> nodes = map_.nodes();
  const auto for_each_child = [&](const auto& visit) {
    for (const std::vector<Index>& separators : separators_) {
      for (const Index t : separators) {
        for (const Index child : nodes[t].children) visit(child, t);
      }
    }
  };
  ByRank<Index> outgoing;
  for_each_child([&](Index child, Index t) {
    if (nodes[t].home != rank_) return;
    std::set<int> readers(fronts_[t].team.begin(), fronts_[t].team.end());
    readers.insert(fronts_[child].team.begin(), fronts_[child].team.end());
    std::vector<Index> lines;
    for (const Global number : borders_[child]) lines.push_back(line_of(t, number));
    for (const int rank : readers) outgoing[rank].insert(outgoing[rank].end(), lines.begin(), lines.end());
  });
  MessageReader<Index> incoming(comm.exchange(outgoing));
  for_each_child([&](Index child, Index t) {
    if (fronts_[t].member(rank_) < 0 && fronts_[child].member(rank_) < 0) return;
    const std::span<const Index> lines = incoming.next(nodes[t].home, fronts_[child].rows);
    lines_[child].assign(lines.begin(), lines.end());
  });
  std::erase_if(borders_, [&](const auto& item) { return nodes[item.first].home != rank_; });
}

}  // namespace keel::cholesky
