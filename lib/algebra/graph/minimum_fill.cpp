// Greedy elimination on a small explicit graph, with Rothberg and Eisenstat's approximate minimum fill as the score.
// Neighbours outside the piece count too, as in Pellegrini, Roman and Amestoy's halo ordering.
#include <algorithm>
#include <array>
#include <bit>
#include <limits>

#include "algebra/graph/dissection.hpp"

namespace keel {
namespace {

// A set of vertices: the piece's in the first half, and those around it in the second.
struct VertexSet {
  static constexpr int words = 2 * small_piece / 64;
  std::array<std::uint64_t, words> bits;

  void insert(Index v) { bits[v >> 6] |= std::uint64_t{1} << (v & 63); }
  void erase(Index v) { bits[v >> 6] &= ~(std::uint64_t{1} << (v & 63)); }
  void unite(const VertexSet& other) {
    for (int w = 0; w < words; ++w) bits[w] |= other.bits[w];
  }
  Index size() const {
    Index count = 0;
    for (const std::uint64_t word : bits) count += std::popcount(word);
    return count;
  }
  template <class Visit>
  void for_each_in_piece(const Visit& visit) const {
    for (int w = 0; w < words / 2; ++w) {
      for (std::uint64_t rest = bits[w]; rest != 0; rest &= rest - 1) visit(64 * w + std::countr_zero(rest));
    }
  }
};

// Numbers columns in the order in which they are first seen. Once the numbers run out they are shared.
class Numbering {
 public:
  Numbering() { column_.fill(-1); }

  void start_halo() { next_ = small_piece; }

  Index operator()(Index column) {
    std::uint32_t at = static_cast<std::uint32_t>(column) * 0x9e3779b1 >> (32 - table_bits);
    while (column_[at] != column && column_[at] >= 0) at = (at + 1) % column_.size();
    if (column_[at] == column) return number_[at];
    if (next_ == 2 * small_piece) return small_piece + column % small_piece;
    column_[at] = column;
    return number_[at] = static_cast<std::int16_t>(next_++);
  }

 private:
  static constexpr int table_bits = std::bit_width(8U * small_piece - 1);
  std::array<Index, 1 << table_bits> column_;
  std::array<std::int16_t, 1 << table_bits> number_;
  Index next_ = 0;
};

// The fill that a vertex would make, given that `clique` of its neighbours are joined already. The low bits name it.
Index fill_score(Index v, Index degree, Index clique) {
  return (degree * (degree - 1) - clique * (clique - 1)) * small_piece + v;
}

}  // namespace

void order_by_minimum_fill(const Csr& a, std::span<Index> rows) {
  constexpr Index gone = std::numeric_limits<Index>::max();
  const Index n = length(rows);
  if (n < 2) return;
  std::array<Index, small_piece> row_of, score;
  std::array<VertexSet, small_piece> adjacent;
  std::copy(rows.begin(), rows.end(), row_of.begin());
  score.fill(gone);
  Numbering number;
  for (const Index row : rows) number(row);
  number.start_halo();
  std::fill_n(adjacent.begin(), n, VertexSet{});
  for (Index v = 0; v < n; ++v) {
    for (Index k = a.start[rows[v]]; k < a.start[rows[v] + 1]; ++k) adjacent[v].insert(number(a.column[k]));
    adjacent[v].erase(v);
    score[v] = fill_score(v, adjacent[v].size(), 0);
  }

  const Index scanned = (n + 15) / 16 * 16;
  for (Index& next : rows) {
    Index least = gone;
    for (Index v = 0; v < scanned; ++v) least = std::min(least, score[v]);
    const Index pivot = least % small_piece;
    next = row_of[pivot];
    score[pivot] = gone;
    const VertexSet clique = adjacent[pivot];
    const Index others = clique.size() - 1;
    clique.for_each_in_piece([&](Index v) {
      if (score[v] == gone) return;  // only where the pattern is not symmetric
      adjacent[v].unite(clique);
      adjacent[v].erase(v);
      adjacent[v].erase(pivot);
      score[v] = fill_score(v, adjacent[v].size(), others);
    });
  }
}

}  // namespace keel
