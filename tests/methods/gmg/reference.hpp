#pragma once

#include <array>
#include <cmath>
#include <map>
#include <memory>
#include <optional>

#include "tests/support/internals.hpp"

// Grid multigrid as docs/internals/gmg.md defines it, in double precision on plain sparse matrices, with the whole
// problem on every rank. It shares no code with the library.
namespace reference {

using support::Values;
using Row = std::map<int, double>;
using Rows = std::vector<Row>;

inline Rows product(const Rows& a, const Rows& b) {
  Rows c(a.size());
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (const auto& [k, a_ik] : a[i]) {
      for (const auto& [j, b_kj] : b[k]) c[i][j] += a_ik * b_kj;
    }
  }
  return c;
}

// y + factor A x
inline Values plus_product(Values y, double factor, const Rows& a, const Values& x) {
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (const auto& [j, a_ij] : a[i]) y[i] += factor * a_ij * x[j];
  }
  return y;
}

struct Unknown {
  int i, j, rank;
  bool is_extra = false;

  bool is_coarse() const { return is_extra || (i % 2 == 0 && j % 2 == 0); }
  bool is_middle() const { return !is_extra && i % 2 == 1 && j % 2 == 1; }
};

class Multigrid {
 public:
  // The cells come row by row, and then the extras. A period is 0 in a direction that is not cyclic.
  // `cells` is the number of wet cells on the finest level, a quarter of that on the next, and 0 on the coarsest.
  Multigrid(Rows a, std::vector<Unknown> unknowns, std::array<int, 2> periods, int cells)
      : a_(std::move(a)), at_(std::move(unknowns)), periods_(periods), n_(static_cast<int>(a_.size())) {
    if (cells > 0) {
      coarsen(cells / 4);
      return;
    }
    inverse_.assign(n_, Values(n_));
    for (int u = 0; u < n_; ++u) {
      for (const auto& [v, entry] : a_[u]) inverse_[v][u] = entry;
    }
    inverse_ = support::inverse(inverse_);
  }

  Values cycle(const Values& b) const {
    if (!coarse_) return support::product({b}, inverse_)[0];
    const Values x = smooth(b, Values(n_), 0);
    const Values coarse_b = plus_product(Values(r_.size()), 1, r_, plus_product(b, -1, a_, x));
    return smooth(b, plus_product(x, 1, p_, coarse_->cycle(coarse_b)), 1);
  }

 private:
  static constexpr double threshold = 0.1;

  bool is_link(int u, int v) const {
    const Unknown p = at_[u], q = at_[v];
    return u != v &&
           (p.is_extra || q.is_extra || p.rank != q.rank || std::abs(p.i - q.i) > 1 || std::abs(p.j - q.j) > 1);
  }

  // One zebra sweep that begins with the rows of the given parity. Links see the old x.
  Values smooth(const Values& b, Values x, int first_parity) const {
    Values r = plus_product(b, -1, a_, x);
    for (const int parity : {first_parity, 1 - first_parity}) {
      Values pivot(n_), below(n_ + 1), y(n_ + 1);  // Thomas's algorithm; below[u] is entry (u, u - 1) of T
      const auto takes_part = [&](int u) { return at_[u].j % 2 == parity; };
      for (int u = 0; u < n_; ++u) {
        for (const auto& [v, entry] : a_[u]) {
          if (v == u) pivot[u] += entry;
          if (is_link(u, v)) pivot[u] += entry < 0 ? -entry / 4 : entry;
          if (v == u - 1 && !is_link(u, v) && at_[v].j == at_[u].j) below[u] = entry;
        }
        y[u] = takes_part(u) ? r[u] : 0;
        if (u > 0) y[u] -= below[u] / pivot[u - 1] * y[u - 1], pivot[u] -= below[u] / pivot[u - 1] * below[u];
      }
      for (int u = n_ - 1; u >= 0; --u) {
        y[u] = (y[u] - below[u + 1] * y[u + 1]) / pivot[u];
        x[u] += y[u];
        for (const auto& [v, entry] : a_[u]) r[v] -= is_link(u, v) ? 0 : entry * y[u];
      }
    }
    return x;
  }

  // The couplings of a cell by [1 + step north][1 + step east], and the unknowns there. Other couplings are far.
  struct Stencil {
    double w[3][3] = {}, row_sum = 0, links_along_row = 0;
    int neighbour[3][3] = {};
    Row far;

    double north_and_south() const { return w[0][0] + w[0][1] + w[0][2] + w[2][0] + w[2][1] + w[2][2]; }
  };

  Stencil stencil(int u, bool with_links) const {
    const auto wrapped = [](int d, int period) { return std::abs(d) <= 1 ? d : d > 0 ? d - period : d + period; };
    Stencil s;
    for (const auto& [v, entry] : a_[u]) {
      s.row_sum += entry;
      if (v == u || (is_link(u, v) && !with_links)) continue;
      const int di = wrapped(at_[v].i - at_[u].i, periods_[0]), dj = wrapped(at_[v].j - at_[u].j, periods_[1]);
      if (at_[v].is_extra || std::abs(di) > 1 || std::abs(dj) > 1) {
        s.far[v] = -entry;
        continue;
      }
      s.w[1 + dj][1 + di] -= entry;
      s.neighbour[1 + dj][1 + di] = v;
      if (dj == 0 && is_link(u, v)) s.links_along_row -= entry;
    }
    return s;
  }

  // The weights of a fine cell on its neighbours, or none if it is to be promoted.
  std::optional<Row> weights(int u, const std::map<std::array<int, 3>, int>& cells) const {
    const Unknown cell = at_[u];
    const Stencil s = stencil(u, true);
    const bool in_odd_row = cell.j % 2 == 1;
    if (in_odd_row && s.links_along_row > std::max(0.0, s.north_and_south())) return {};

    Row row;
    double diagonal = a_[u].at(u), yardstick = diagonal, row_sum = s.row_sum, far_to_fine = 0, sum = 0;
    if (cell.is_middle()) {
      for (const auto& [v, entry] : a_[u]) {
        if (!at_[v].is_middle()) row[v] = -entry;
      }
    } else {
      for (const int k : {0, 2}) {
        const auto side = [&](int l) { return in_odd_row ? s.w[k][l] : s.w[l][k]; };
        const int v = in_odd_row ? s.neighbour[k][1] : s.neighbour[1][k];
        if (side(1) != 0) row[v] = std::max(side(0) + side(1) + side(2), 0.0);
      }
      for (const auto& [v, w] : s.far)
        (at_[v].is_coarse() ? row[v] : far_to_fine) += at_[v].is_coarse() && w < 0 ? 0 : w;
      row_sum = std::max(row_sum, 0.0);
    }
    for (const auto& [v, w] : row) sum += w;

    if (in_odd_row && !cell.is_middle()) {
      double nearby = s.north_and_south();
      for (const auto& [di, dj] : {std::pair(-1, 0), {1, 0}, {0, -1}, {0, 1}}) {
        const auto found = cells.find({cell.i + di, cell.j + dj, cell.rank});
        if (found != cells.end()) nearby = std::max(nearby, stencil(found->second, false).north_and_south());
      }
      yardstick = row_sum < threshold * diagonal ? std::max(std::min(diagonal, 2 * nearby), 1e-5 * diagonal) : 0;
      row_sum *= std::min(1.0, 2 * sum / diagonal);
      if (sum + row_sum > 0 && far_to_fine > threshold * (sum + row_sum)) return {};
    }
    if (sum + row_sum < threshold * yardstick) return {};
    for (auto& [v, w] : row) w = sum + row_sum > 0 ? w / (sum + row_sum) : 0;
    return row;
  }

  void coarsen(int coarse_cells) {
    std::map<std::array<int, 3>, int> cells;
    for (int u = 0; u < n_ && !at_[u].is_extra; ++u) cells[{at_[u].i, at_[u].j, at_[u].rank}] = u;
    std::vector<std::optional<Row>> on_neighbours(n_);
    for (int u = 0; u < n_; ++u) on_neighbours[u] = at_[u].is_coarse() ? std::nullopt : weights(u, cells);

    std::vector<Unknown> next;
    int coarse_extras = 0;
    p_.resize(n_);
    for (const bool extras : {false, true}) {
      for (int u = 0; u < n_; ++u) {
        if (on_neighbours[u] || extras != (at_[u].is_extra || !at_[u].is_coarse())) continue;
        p_[u][static_cast<int>(next.size())] = 1;
        next.push_back({at_[u].i / 2, at_[u].j / 2, at_[u].rank, extras});
        coarse_extras += extras ? 1 : 0;
      }
    }
    for (const bool middles : {false, true}) {
      for (int u = 0; u < n_; ++u) {
        if (on_neighbours[u] && at_[u].is_middle() == middles) p_[u] = product({*on_neighbours[u]}, p_)[0];
      }
    }

    r_.resize(next.size());
    for (int u = 0; u < n_; ++u) {
      for (const auto& [k, weight] : p_[u]) r_[k][u] = weight;
    }
    const bool goes_on = coarse_cells > coarse_extras && coarse_cells + coarse_extras > 1;  // as with coarse_size=1
    const std::array halved = {(periods_[0] + 1) / 2, (periods_[1] + 1) / 2};
    coarse_ =
        std::make_unique<Multigrid>(product(r_, product(a_, p_)), std::move(next), halved, goes_on ? coarse_cells : 0);
  }

  Rows a_, p_, r_;
  std::vector<Unknown> at_;
  std::array<int, 2> periods_;
  int n_;
  std::unique_ptr<Multigrid> coarse_;
  std::vector<Values> inverse_;  // of the transposed matrix, on the coarsest level
};

}  // namespace reference
