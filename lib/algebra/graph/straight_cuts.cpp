// Dissection of grid cells along the line that meets the fewest of them, which draws cuts to straits and islands.
// A 5-point stencil is cut by diagonals, which enclose twice the area for their length.
#include <algorithm>
#include <limits>

#include "algebra/graph/dissection.hpp"
#include "algebra/graph/separator.hpp"

namespace keel {
namespace {

constexpr Index largest_uncut = 48;  // regular cuts beat a greedy order down to very small pieces

struct PlacedRow {
  Index row, i, j;
};

// The cells with di i + dj j = level.
struct Line {
  Index di, dj, level = 0;
  double cost = std::numeric_limits<double>::infinity();

  Index level_of(const PlacedRow& cell) const { return di * cell.i + dj * cell.j; }
};

class StraightCutter {
 public:
  StraightCutter(const Csr& a, bool has_corners, Index cells) : a_(a), has_corners_(has_corners), spare_(cells) {}

  void order(std::span<PlacedRow> cells, std::span<Index> rows) {
    if (length(cells) <= largest_uncut) {
      std::transform(cells.begin(), cells.end(), rows.begin(), [](const PlacedRow& cell) { return cell.row; });
      return order_by_minimum_fill(a_, rows);
    }
    Line best = best_parallel_to({1, 0}, cells);
    for (const Line direction : {Line{0, 1}, Line{1, 1}, Line{1, -1}}) {
      if (has_corners_ && direction.di != 0) break;
      if (const Line line = best_parallel_to(direction, cells); line.cost < best.cost) best = line;
    }
    Index below = 0, above = 0, last = length(cells);
    for (const PlacedRow cell : cells) {
      const Index level = best.level_of(cell);
      cells[below] = spare_[above] = cell;
      below += level < best.level ? 1 : 0;
      above += level > best.level ? 1 : 0;
      if (level == best.level) rows[--last] = cell.row;
    }
    std::copy_n(spare_.begin(), above, cells.begin() + below);
    order(cells.first(below), rows.first(below));
    order(cells.subspan(below, above), rows.subspan(below, above));
  }

 private:
  Line best_parallel_to(Line line, std::span<const PlacedRow> cells) {
    Index low = line.level_of(cells[0]), high = low;
    for (const PlacedRow& cell : cells) {
      low = std::min(low, line.level_of(cell));
      high = std::max(high, line.level_of(cell));
    }
    count_.assign(high - low + 1, 0);
    for (const PlacedRow& cell : cells) ++count_[line.level_of(cell) - low];
    const bool is_diagonal = line.di != 0 && line.dj != 0;
    const double handicap = is_diagonal || has_corners_ ? 1 : 1.3;  // for the worse shapes that it leaves
    Global below = 0;
    for (Index level = low; level <= high; below += count_[level++ - low]) {
      // Diagonals of one colour of the chequerboard leave the other colour to be eliminated first, without fill.
      if (is_diagonal && level % 2 != 0) continue;
      const Global on = count_[level - low], above = length(cells) - below - on;
      const double cost = handicap * Balance().cost({below, above, on});
      if (cost >= line.cost) continue;
      line.cost = cost;
      line.level = level;
    }
    return line;
  }

  const Csr& a_;
  bool has_corners_;
  Array<PlacedRow> spare_;
  Array<Index> count_;
};

}  // namespace

void order_by_straight_cuts(const Csr& a, const GridPlaces& places, std::span<Index> rows) {
  Array<PlacedRow> cells(rows.size());
  for (Index k = 0; k < length(rows); ++k) cells[k] = {rows[k], places.of_row[rows[k]].i, places.of_row[rows[k]].j};
  StraightCutter(a, places.has_corners, length(cells)).order(cells, rows);
}

}  // namespace keel
