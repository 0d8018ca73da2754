#include "methods/cholesky/interface_plan.hpp"

#include <cmath>

#include "base/core/threads.hpp"
#include "methods/cholesky/dense_front.hpp"

namespace keel::cholesky {
namespace {

// A member reads its share of the front and exchanges a message with each member of the teams above and below.
// The sum of the two is least near the square root.
Index team_size(double pivots, double rows, Index ranks) {
  constexpr double entries_per_message = 2000;
  const double entries = pivots * (pivots / 2 + rows) + rows * rows / 16;
  return static_cast<Index>(std::clamp<double>(std::sqrt(entries / entries_per_message), 1, ranks));
}

// Calls visit(row, column) for the entries in ghost columns.
template <class Visit>
void for_each_crossing(const DistributedCsr& a, const Visit& visit) {
  const Index n = a.local.rows();
  for (Index i = 0; i < n && !a.ghosts.empty(); ++i) {
    for (Index k = a.local.start[i]; k < a.local.start[i + 1]; ++k) {
      if (a.local.column[k] >= n) visit(i, a.local.column[k]);
    }
  }
}

}  // namespace

Range SharedFront::rows_of(Index seat) const {
  return has_member(seat) ? share(rows(), seat - team.begin, team.size(), simd::lanes) : Range{};
}

Range SharedFront::triangle_columns_of(Index seat) const {
  const auto cut = [&](double member) {  // into equal areas
    return std::min(pivots, whole_packs(static_cast<Index>(pivots * std::sqrt(member / team.size()))));
  };
  return has_member(seat) ? Range{cut(seat - team.begin), cut(seat - team.begin + 1)} : Range{};
}

InterfacePlan::InterfacePlan(const DistributedCsr& a)
    : comm_(*a.comm),
      tree_(a),
      seat_(tree_.seat_of(comm_.rank())),
      fronts_(tree_.levels() + 1),
      second_teams_(fronts_.size()) {
  find_interface(a);
  for (int level = 1; level <= tree_.levels(); ++level) merge_fronts(level);
  if (tree_.levels() == 0) return;
  double sums[] = {total_cost_.entries, total_cost_.flops};
  comm_.all_reduce(sums, Reduce::sum);
  total_cost_ = {sums[0], sums[1], comm_.all_reduce(total_cost_.front, Reduce::max)};
}

// The key of each local column. A ghost's is -1 unless its front is one of this rank's.
Array<Global> InterfacePlan::find_keys(const DistributedCsr& a) const {
  const Index n = a.local.rows();
  const auto seat_at = [&](Index ghost) { return tree_.seat_of(a.rows.owner(a.global_column(ghost))); };
  Halo halo = a.make_halo();

  // The end in the earlier seat goes to the interface, unless the other is a hub that would cover many entries.
  constexpr Index hub_crossings = 32;
  Array<Index> crossings(a.local_columns()), level(a.local_columns());
  for_each_crossing(a, [&](Index i, Index) { ++crossings[i]; });
  halo.fill_ghosts<Index>(crossings);
  const auto claim = [&](Index column, Index seat) { return std::pair(crossings[column] / hub_crossings, -seat); };
  for_each_crossing(a, [&](Index i, Index ghost) {
    if (const Index other = seat_at(ghost); claim(i, seat_) > claim(ghost, other)) {
      level[i] = std::max(level[i], tree_.meeting_level(seat_, other));
    }
  });
  halo.fill_ghosts<Index>(level);

  Array<Global> keys(a.local_columns(), -1);
  for (Index i = 0; i < n; ++i) keys[i] = SharedFront::key(level[i], a.global_column(i));
  // An entry is assembled with the end that is eliminated first. One without a mirror image may find no front, and is
  // left out: in a symmetric matrix it is zero.
  for_each_crossing(a, [&](Index i, Index ghost) {
    const Global key = SharedFront::key(level[ghost], a.global_column(ghost));
    if (key > keys[i] && level[ghost] >= tree_.meeting_level(seat_, seat_at(ghost))) keys[ghost] = key;
  });
  return keys;
}

void InterfacePlan::find_interface(const DistributedCsr& a) {
  if (seat_ >= 0) fronts_[0].team = {seat_, seat_ + 1};
  order.position.assign(a.local_columns(), -1);
  if (tree_.levels() == 0) {
    order.interior = a.local.rows();
    order.column.resize(order.interior);
    std::iota(order.column.begin(), order.column.end(), 0);
    return;
  }
  const Array<Global> keys = find_keys(a);
  std::vector<Index> interface;
  order.column.reserve(keys.size());
  for (Index j = 0; j < length(keys); ++j) {
    if (keys[j] >= SharedFront::key(1, 0)) {
      interface.push_back(j);
    } else if (keys[j] >= 0) {
      order.column.push_back(j);
    }
  }
  order.interior = order.size();
  std::sort(interface.begin(), interface.end(), [&](Index i, Index j) { return keys[i] < keys[j]; });
  for (const Index j : interface) {
    order.column.push_back(j);
    fronts_[0].keys.push_back(keys[j]);
  }
}

void InterfacePlan::merge_fronts(int level) {
  const SharedFront& child = fronts_[level - 1];
  const std::span<const Global> own_rows = std::span(child.keys).subspan(child.pivots);
  const Range node = tree_.node(level, seat_);
  Mail<Global> outgoing;
  if (child.has_member(seat_) && seat_ != node.begin) {
    std::vector<Global>& letter = outgoing[tree_.rank_in(node.begin)] = {child.team.begin, child.team.end};
    letter.insert(letter.end(), own_rows.begin(), own_rows.end());
  }
  const Mail<Global> incoming = comm_.exchange(outgoing);
  if (seat_ != node.begin) return;

  std::span<const Global> other_rows;
  for (const auto& [from, letter] : incoming) {
    second_teams_[level] = {static_cast<Index>(letter[0]), static_cast<Index>(letter[1])};
    other_rows = std::span(letter).subspan(2);
  }
  SharedFront& front = fronts_[level];
  std::set_union(own_rows.begin(), own_rows.end(), other_rows.begin(), other_rows.end(),
                 std::back_inserter(front.keys));
  front.pivots =
      std::lower_bound(front.keys.begin(), front.keys.end(), SharedFront::key(level + 1, 0)) - front.keys.begin();
  front.team = {seat_, seat_ + team_size(front.pivots, front.rows(), node.size())};
  own_cost_.add_front(front.pivots, front.rows(), 1.0 / front.team.size());
  total_cost_.add_front(front.pivots, front.rows());
}

void InterfacePlan::announce_fronts() {
  if (tree_.levels() == 0) return;
  Mail<Global> outgoing;
  for (int level = 1; level <= tree_.levels(); ++level) {
    const SharedFront& front = fronts_[level];
    if (!front.has_member(seat_)) break;
    const Range first{seat_ + 1, std::max(front.team.end, fronts_[level - 1].team.end)}, second = second_teams_[level];
    for (const Range seats : {first, Range{std::max(first.end, second.begin), second.end}}) {
      for (Index seat = seats.begin; seat < seats.end; ++seat) {
        std::vector<Global>& letter = outgoing[tree_.rank_in(seat)];
        letter.insert(letter.end(), {level, front.pivots, front.team.begin, front.team.end, length(front.keys)});
        letter.insert(letter.end(), front.keys.begin(), front.keys.end());
      }
    }
  }
  for (const auto& [from, letter] : comm_.exchange(outgoing)) {
    for (auto next = letter.begin(); next != letter.end(); next += 5 + next[4]) {
      const Range team{static_cast<Index>(next[2]), static_cast<Index>(next[3])};
      fronts_[next[0]] = {{next + 5, next + 5 + next[4]}, static_cast<Index>(next[1]), team};
    }
  }
}

}  // namespace keel::cholesky
