#include "algebra/graph/quotient_graph.hpp"

#include <bit>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "base/core/threads.hpp"

namespace keel {
namespace {

// Two groups of a piece, with the rows that either has next to the other. The link of a group to itself counts its
// rows.
struct GroupLink {
  RowGroup from;
  std::uint32_t to;
  Index count;

  bool is_loop() const { return from.label == to; }
};

// This rank's part of the quotient graphs.
struct LocalGroups {
  static constexpr Index none = -1;

  LocalGroups(const DistributedCsr& a, std::span<const RowGroup> group) : number(group.size(), none) {
    std::unordered_map<std::uint64_t, Index> numbers;
    for (Index j = 0; j < length(group); ++j) {
      if (group[j].piece == RowGroup::no_piece) continue;
      if (j > 0 && group[j] == group[j - 1]) {
        number[j] = number[j - 1];
      } else {
        number[j] = numbers.try_emplace(std::bit_cast<std::uint64_t>(group[j]), length(loops)).first->second;
        if (number[j] == length(loops)) loops.push_back({group[j], group[j].label, 0});
      }
      if (j < a.local.rows()) ++loops[number[j]].count;
    }
    link(a.local);
  }

  void link(const Csr& a) {
    std::unordered_map<Global, Index> places;
    Array<Index> met_by(loops.size(), none);
    for (Index i = 0; i < a.rows(); ++i) {
      for (Index k = a.start[i]; k < a.start[i + 1] && number[i] != none; ++k) {
        if (number[a.column[k]] == number[i] || number[a.column[k]] == none) continue;
        if (std::exchange(met_by[number[a.column[k]]], i) == i) continue;
        const auto [low, high] = std::minmax(number[i], number[a.column[k]]);
        const Index place = places.try_emplace(low * std::ssize(loops) + high, length(links)).first->second;
        if (place == length(links)) links.push_back({loops[low].from, loops[high].to, 0});
        ++links[place].count;
      }
    }
  }

  Array<Index> number;           // of each local column's group
  std::vector<GroupLink> loops;  // one for each group
  std::vector<GroupLink> links;
};

Index vertex_labelled(const QuotientGraph& quotient, std::uint32_t label) {
  return static_cast<Index>(std::ranges::lower_bound(quotient.label, label) - quotient.label.begin());
}

// Whole weights whose sum fits an Index.
Array<Index> as_weights(ConstVector counts) {
  const double unit = std::ceil(0x1p-29 * std::accumulate(counts.begin(), counts.end(), 1.0));
  Array<Index> weights(counts.size());
  for (Index k = 0; k < length(counts); ++k) weights[k] = static_cast<Index>(std::ceil(counts[k] / unit));
  return weights;
}

QuotientGraph assemble_quotient(std::span<const GroupLink> links) {
  QuotientGraph quotient;
  for (const GroupLink& link : links) {
    if (link.is_loop()) quotient.label.push_back(link.to);
  }
  std::ranges::sort(quotient.label);
  quotient.label.erase(std::unique(quotient.label.begin(), quotient.label.end()), quotient.label.end());

  // The links are the rows of an incidence matrix, whose transpose lists the links at each vertex.
  Array<double> rows(quotient.label.size());
  Csr ends;
  for (const GroupLink& link : links) {
    if (link.is_loop()) {
      rows[vertex_labelled(quotient, link.to)] += link.count;
      continue;
    }
    ends.add(vertex_labelled(quotient, link.from.label), link.count);
    ends.add(vertex_labelled(quotient, link.to), link.count);
    ends.end_row();
  }
  Csr edges = transpose(ends, length(rows));
  for (Index v = 0; v < edges.rows(); ++v) {
    for (Index& link : edges.row(v).of<Index>(edges.column)) {
      link = ends.column[ends.start[link]] == v ? ends.column[ends.start[link] + 1] : ends.column[ends.start[link]];
    }
  }
  sort_and_merge(edges);
  quotient.graph = {std::move(edges.start), std::move(edges.column), as_weights(rows)};
  quotient.edge_weight = as_weights(edges.value);
  return quotient;
}

// Answers each loop that has arrived with the mark of its group.
ByRank<Mark> mark_pieces(const ByRank<GroupLink>& arrived, FunctionRef<Array<Mark>(const QuotientGraph&)> mark) {
  struct MarkedPiece {
    std::vector<GroupLink> links;
    QuotientGraph quotient;
    Array<Mark> marks;
  };
  std::map<Index, MarkedPiece> pieces;
  for (const auto& [from, links] : arrived) {
    for (const GroupLink& link : links) pieces[link.from.piece].links.push_back(link);
  }
  std::vector<MarkedPiece*> list;
  list.reserve(pieces.size());
  for (auto& [number, piece] : pieces) list.push_back(&piece);
  parallel_parts(length(list), [&](int k) {
    list[k]->quotient = assemble_quotient(std::exchange(list[k]->links, {}));
    list[k]->marks = mark(list[k]->quotient);
  });

  ByRank<Mark> answers;
  for (const auto& [from, links] : arrived) {
    for (const GroupLink& link : links) {
      if (!link.is_loop()) break;
      const MarkedPiece& piece = pieces[link.from.piece];
      answers[from].push_back(piece.marks[vertex_labelled(piece.quotient, link.to)]);
    }
  }
  return answers;
}

}  // namespace

Array<Mark> mark_groups(const DistributedCsr& a, std::span<const RowGroup> group, Index pieces,
                        FunctionRef<Array<Mark>(const QuotientGraph&)> mark) {
  const auto rank_for = [&](const GroupLink& link) {
    return static_cast<int>((2 * Global{link.from.piece} + 1) * a.comm->size() / (2 * pieces));
  };
  const LocalGroups local(a, group);
  ByRank<GroupLink> outgoing;  // the loops come first
  ByRank<Index> asked;
  for (Index g = 0; g < length(local.loops); ++g) {
    if (local.loops[g].count == 0) continue;
    outgoing[rank_for(local.loops[g])].push_back(local.loops[g]);
    asked[rank_for(local.loops[g])].push_back(g);
  }
  for (const GroupLink& link : local.links) outgoing[rank_for(link)].push_back(link);

  Array<Mark> of_group(local.loops.size()), of_row(a.local.rows());
  for (const auto& [from, marks] : a.comm->exchange(mark_pieces(a.comm->exchange(outgoing), mark))) {
    const std::vector<Index>& groups = asked[from];
    for (Index k = 0; k < length(marks); ++k) of_group[groups[k]] = marks[k];
  }
  for (Index i = 0; i < length(of_row); ++i) {
    if (local.number[i] != LocalGroups::none) of_row[i] = of_group[local.number[i]];
  }
  return of_row;
}

}  // namespace keel
