#include "algebra/graph/dissection.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <numeric>

#include "algebra/graph/separator.hpp"
#include "base/core/threads.hpp"

namespace keel {
namespace {

// Rows that are to be ordered in place. Vertex v of the graph is rows[v].
struct Piece {
  std::span<Index> rows;
  Graph graph;
};

class Dissector {
 public:
  Dissector(const Csr& a, const GridPlaces& places, CutJudge goes_on) : a_(a), places_(places), goes_on_(goes_on) {}

  // Orders the piece, or its separator; then what is left is returned.
  std::vector<Piece> split(const Piece& piece) {
    if (given_up_) return {};
    const Index n = length(piece.rows);
    if (n <= small_piece) {
      order_by_minimum_fill(a_, piece.rows);
      return {};
    }
    if (lies_flat(piece)) {
      order_by_straight_cuts(a_, places_, piece.rows);
      return {};
    }
    const Components components = connected_components(piece.graph);
    if (components.ranges.size() > 1) return regroup(piece, group_components(components));

    const Separation cut = find_separator(piece.graph);
    const auto left = static_cast<Index>(cut.weight[Separation::left]);
    const auto right = static_cast<Index>(cut.weight[Separation::right]);
    if (left == 0 || right == 0) return {};  // it is nearly dense, so any order will do
    if (!may_cut(piece, n - left - right)) return {};
    Components sides{Array<Index>(n), {{0, left}, {left, left + right}}};
    std::array<Index, 3> next = {0, left, left + right};
    for (Index v = 0; v < n; ++v) sides.vertices[next[cut.side[v]]++] = v;
    return regroup(piece, sides);
  }

  void finish(Piece piece) {
    std::vector<Piece> parts = split(piece);
    piece.graph = {};
    for (Piece& part : parts) finish(std::move(part));
  }

 private:
  bool may_cut(const Piece& piece, Index separator) {
    const std::lock_guard lock(judging_);
    if (!goes_on_(piece.rows, separator)) given_up_ = true;
    return !given_up_;
  }

  // Whether it lies on a grid and crosses no cyclic edge or fold.
  bool lies_flat(const Piece& piece) const {
    if (places_.of_row.empty()) return false;
    const Index reach = places_.has_corners ? 2 : 1;
    for (Index v = 0; v < piece.graph.vertices(); ++v) {
      const auto [i, j] = places_.of_row[piece.rows[v]];
      for (const Index u : piece.graph.neighbours(v)) {
        const auto [other_i, other_j] = places_.of_row[piece.rows[u]];
        const Index di = std::abs(other_i - i), dj = std::abs(other_j - j);
        if (di > 1 || dj > 1 || di + dj > reach) return false;
      }
    }
    return true;
  }

  // Puts small components together, and each group back in the order of the rows, which suits the cache.
  static Components group_components(const Components& found) {
    Components groups{Array<Index>(found.vertices.size()), {}};
    Array<Index> group_of(found.vertices.size()), next;
    for (const Range range : found.ranges) {
      if (groups.ranges.empty() || range.end - groups.ranges.back().begin > small_piece) {
        groups.ranges.push_back(range);
        next.push_back(range.begin);
      }
      groups.ranges.back().end = range.end;
      for (Index k = range.begin; k < range.end; ++k) group_of[found.vertices[k]] = length(next) - 1;
    }
    for (Index v = 0; v < length(group_of); ++v) groups.vertices[next[group_of[v]]++] = v;
    return groups;
  }

  static std::vector<Piece> regroup(const Piece& piece, const Components& groups) {
    Array<Index> scratch(piece.rows.begin(), piece.rows.end());
    for (Index k = 0; k < length(scratch); ++k) piece.rows[k] = scratch[groups.vertices[k]];
    std::fill(scratch.begin(), scratch.end(), -1);
    std::vector<Piece> parts;
    for (const Range range : groups.ranges) {
      const std::span<const Index> vertices = range.of<const Index>(groups.vertices);
      parts.push_back(
          {range.of(piece.rows), range.size() > small_piece ? subgraph(piece.graph, vertices, scratch) : Graph{}});
    }
    return parts;
  }

  const Csr& a_;
  const GridPlaces& places_;
  CutJudge goes_on_;
  std::mutex judging_;
  std::atomic<bool> given_up_ = false;
};

Graph graph_on_rows(const Csr& a, std::span<const Index> rows) {
  Graph whole = graph_of(a);
  if (length(rows) == a.rows() && std::is_sorted(rows.begin(), rows.end())) return whole;
  Array<Index> scratch(a.rows(), -1);
  return subgraph(whole, rows, scratch);
}

void dissect(const Csr& a, const GridPlaces& places, std::span<Index> rows, CutJudge goes_on) {
  Dissector dissector(a, places, goes_on);
  const int threads = threads_for(length(rows));
  const Index small_enough = length(rows) / (4 * threads);
  std::vector<Piece> pieces;
  pieces.push_back({rows, graph_on_rows(a, rows)});
  // Each round halves the large pieces side by side. The last finds them all small, and finishes them.
  while (!pieces.empty()) {
    std::sort(pieces.begin(), pieces.end(),
              [](const Piece& p, const Piece& q) { return p.rows.size() > q.rows.size(); });
    std::vector<std::vector<Piece>> left_over(pieces.size());
    std::atomic<Index> next = 0;
    parallel_parts(std::min(threads, length(pieces)), [&](int) {
      for (Index k = next++; k < length(pieces); k = next++) {
        if (length(pieces[k].rows) > small_enough) {
          left_over[k] = dissector.split(pieces[k]);
          pieces[k].graph = {};
        } else {
          dissector.finish(std::move(pieces[k]));
        }
      }
    });
    pieces.clear();
    for (std::vector<Piece>& parts : left_over) std::move(parts.begin(), parts.end(), std::back_inserter(pieces));
  }
}

}  // namespace

void order_by_dissection(const Csr& a, const GridPlaces& places, std::span<Index> rows) {
  dissect(a, places, rows, [](std::span<const Index>, Index) { return true; });
}

void order_by_dissection(const Csr& a, std::span<Index> rows, CutJudge goes_on) { dissect(a, {}, rows, goes_on); }

}  // namespace keel
