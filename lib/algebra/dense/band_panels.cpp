// Elimination by panels of as many columns as a pack has lanes. The panel is factored in a copy; then each column to
// its right is loaded and stored once for all the panel's steps. The pivots are those of the textbook method.
#include "algebra/dense/band_kernels.hpp"
#include "algebra/dense/band_packs.hpp"
#include "base/simd/shuffles.hpp"

namespace keel {
namespace {

using simd::Doubles;
using simd::Mask;

constexpr Index panel_width = band::pack_size;
constexpr Index most_packs = 1024 / panel_width;  // in a column of the copy, which lives on the stack

// The multipliers of a panel, after all its exchanges. Rows count from the panel's first.
struct Multipliers {
  const Doubles* packs;
  Index height;  // in packs
  Index rows;

  Doubles at(Index column, Index pack) const { return packs[column * height + pack]; }
};

// Up to a few dozen columns whose top rows have been solved for.
struct Batch {
  static constexpr Index capacity = 48;
  Doubles u[capacity];
  double* column[capacity];
  Index count = 0;
};

// Rows first to first + Packs - 1, in packs: C -= L U, with L in registers.
template <Index Packs>
void update_packs(const Multipliers& l, Index first, const Batch& batch) {
  Doubles held[panel_width][Packs];
#pragma GCC unroll 8
  for (Index t = 0; t < panel_width; ++t) {
    for (Index v = 0; v < Packs; ++v) held[t][v] = l.at(t, first + v);
  }
  const Mask last = simd::lanes_below(l.rows - (first + Packs - 1) * panel_width);
  for (Index k = 0, count = batch.count; k < count; ++k) {
    double* target = batch.column[k] + first * panel_width;
    Doubles c[Packs];
    for (Index v = 0; v < Packs; ++v)
      c[v] = simd::load<Doubles>(target + v * panel_width, v + 1 < Packs ? simd::all_lanes : last);
#pragma GCC unroll 8
    for (Index t = 0; t < panel_width; ++t) {
      const Doubles u = simd::splat<Doubles>(batch.u[k][t]);
      for (Index v = 0; v < Packs; ++v) c[v] -= held[t][v] * u;
    }
    for (Index v = 0; v < Packs; ++v)
      simd::store(target + v * panel_width, v + 1 < Packs ? simd::all_lanes : last, c[v]);
  }
}

// Applies the panel to `count` columns that begin at `top`. Column k has no room above row k + highest.
void update_columns(const Multipliers& l, double* top, std::ptrdiff_t step, Index count, Index highest) {
  Batch batch;
  for (Index begin = 0; begin < count; begin += Batch::capacity) {
    Doubles triangle[panel_width];
    for (Index t = 0; t < panel_width; ++t) triangle[t] = l.at(t, 0);
    Index kept = 0;
    for (Index k = begin; k < std::min(count, begin + Batch::capacity); ++k) {
      double* column = top + k * step;
      const Mask stored = simd::lanes_from(k + highest);
      Doubles u = simd::load<Doubles>(column, stored);
      if (simd::is_zero(u)) continue;  // common in a band of blocks
#pragma GCC unroll 8
      for (Index t = 0; t + 1 < panel_width; ++t) u -= triangle[t] * simd::spread(u, t);
      simd::store(column, stored, u);
      batch.u[kept] = u;
      batch.column[kept++] = column;
    }
    batch.count = kept;
    Index first = 1;
    for (; l.height - first == 3 || l.height - first > 4; first += 3) update_packs<3>(l, first, batch);
    for (; l.height - first >= 2; first += 2) update_packs<2>(l, first, batch);
    if (first < l.height) update_packs<1>(l, first, batch);
  }
}

// Columns j to j + panel_width - 1. Their height in packs is Height, unless that is 0.
template <Index Height>
class Panel {
 public:
  Panel(BandElimination& e, Index j, Index rows) : e_(e), j_(j), rows_(rows), lower_(e.lower), reach_(e.reach()) {}

  void eliminate() {
    const ColumnView<double> a{e_.a.at(j_, j_), 0, e_.a.step};
#pragma GCC unroll 8
    for (Index t = 0; t < panel_width; ++t) {
      for (Index v = 0; v < height(); ++v) pack(t, v) = simd::load<Doubles>(a.at(v * panel_width, t), stored(t, v));
    }
    Index pivot[panel_width];
#pragma GCC unroll 8
    for (Index t = 0; t < panel_width; ++t) pivot[t] = step(t, a.at(0, t));
    exchange_outside(pivot);

    const Multipliers l{copy_, height(), rows_};
    update_columns(l, a.at(0, panel_width), a.step, e_.last_column + 1 - j_ - panel_width, panel_width - reach_);
    if (e_.border_columns > 0) {
      update_columns(l, e_.border.at(j_, 0), e_.border.step, e_.border_columns, -e_.border_columns);
    }
  }

 private:
  Index height() const { return Height > 0 ? Height : (rows_ + panel_width - 1) / panel_width; }
  Doubles& pack(Index t, Index v) { return copy_[t * height() + v]; }

  Mask stored(Index t, Index v) const {
    if (v > 0 && v + 2 < height()) return simd::all_lanes;
    const Mask above_end = simd::lanes_below(std::min(rows_, t + lower_ + 1) - v * panel_width);
    return v == 0 ? above_end & simd::lanes_from(t - reach_) : above_end;
  }

  // Finishes column t, writes it out, and updates the rest of the panel. Returns the row of its pivot.
  [[gnu::always_inline]] Index step(Index t, double* column) {
    Index p = t;
    Doubles pivot = simd::spread(pack(t, 0), t);
    const Doubles top = simd::select(simd::lanes_from(t), simd::magnitude(pack(t, 0)), Doubles{});
    Doubles sizes = top;
    for (Index v = 1; v < height(); ++v) sizes = simd::larger(simd::magnitude(pack(t, v)), sizes);
    Doubles inverse;
    if (simd::greater(sizes, simd::magnitude(pivot)) == 0) {
      inverse = 1 / pivot;
    } else {
      const Doubles size = simd::spread_largest(sizes);
      inverse = 1 / size;  // the division need not wait for the search
      p = first_of_size(t, top, size);
      pivot = exchange_inside(t, p);
      inverse = simd::with_sign_of(pivot, inverse);
    }
    if (pivot[0] == 0) [[unlikely]] {
      inverse = Doubles{};
      if (e_.first_zero == 0) e_.first_zero = j_ + t + 1;
    }
    const Mask under = simd::lanes_from(t + 1);
    const Doubles l = simd::select(under, pack(t, 0) * inverse, Doubles{});
    simd::store(column, stored(t, 0), simd::select(under, l, pack(t, 0)));
    pack(t, 0) = l;
    Doubles u[panel_width];
    for (Index s = t + 1; s < panel_width; ++s) {
      u[s] = simd::spread(pack(s, 0), t);
      pack(s, 0) -= l * u[s];
    }
    for (Index v = 1; v < height(); ++v) {
      const Doubles multipliers = pack(t, v) *= inverse;
      simd::store(column + v * panel_width, stored(t, v), multipliers);
      for (Index s = t + 1; s < panel_width; ++s) pack(s, v) -= multipliers * u[s];
    }
    return p;
  }

  // The first row that holds an entry of the given size, or t if a NaN has hidden it.
  Index first_of_size(Index t, Doubles top, Doubles size) {
    constexpr Index packs_per_word = 64 / panel_width;
    for (Index first = 0; first < height(); first += packs_per_word) {
      std::uint64_t found = 0;
      for (Index v = first; v < std::min(height(), first + packs_per_word); ++v) {
        const std::uint64_t here = simd::equal(v == 0 ? top : simd::magnitude(pack(t, v)), size);
        found |= here << (v - first) * panel_width;
      }
      if (found != 0) return std::clamp(first * panel_width + std::countr_zero(found), t, t + lower_);
    }
    return t;
  }

  // Returns the pivot. Whole packs are rewritten, because narrower stores would stall the loads that follow.
  [[gnu::always_inline]] Doubles exchange_inside(Index t, Index p) {
    Doubles pivot = {};
#pragma GCC unroll 8
    for (Index k = 0; k < panel_width; ++k) {
      const Index s = (t + k) % panel_width;
      Doubles raised;
      if constexpr (Height > 0) {
        raised = band::exchange<Height>(&pack(s, 0), t, p);
      } else {
        Doubles& home = pack(s, p / panel_width);
        raised = simd::spread(home, p % panel_width);
        home = simd::select(1U << p % panel_width, simd::spread(pack(s, 0), t), home);
        pack(s, 0) = simd::select(1U << t, raised, pack(s, 0));
      }
      if (k == 0) pivot = raised;
    }
    return pivot;
  }

  void exchange_outside(const Index* pivot) {
    Index farthest = 0, exchanged = 0;
    for (Index t = 0; t < panel_width; ++t) {
      e_.pivots[j_ + t] = j_ + pivot[t] + 1;
      farthest = std::max(farthest, pivot[t]);
      exchanged |= pivot[t] - t;
    }
    e_.last_column = std::max(e_.last_column, std::min(j_ + farthest + e_.upper, e_.columns - 1));
    if (exchanged == 0) return;
    const ColumnView<double> a = e_.a, border = e_.border;
    for (Index t = 0; t < panel_width; ++t) {
      const Index row = j_ + t, other = j_ + pivot[t], last = std::min(e_.last_column, row + reach_);
      if (Height != 2 && other == row) continue;  // for the narrowest, a wrong guess costs more than the loop
      for (Index k = j_ + panel_width; k <= last; ++k) std::swap(a(row, k), a(other, k));
      for (Index k = 0, count = e_.border_columns; k < count; ++k) std::swap(border(row, k), border(other, k));
    }
  }

  BandElimination& e_;
  const Index j_, rows_, lower_, reach_;
  Doubles copy_[panel_width * (Height > 0 ? Height : most_packs)];
};

}  // namespace

Index eliminate_by_panels(BandElimination& e, Range stretch) {
  Index j = stretch.begin;
  for (; stretch.end - j >= panel_width; j += panel_width) {
    const Index rows = std::min(e.rows - j, panel_width + e.lower);
    const Index height = (rows + panel_width - 1) / panel_width;
    if (height < 2 || height > most_packs) break;
    if (height == 2) {
      Panel<2>(e, j, rows).eliminate();
    } else if (height == 3) {
      Panel<3>(e, j, rows).eliminate();
    } else if (height == 4) {
      Panel<4>(e, j, rows).eliminate();
    } else {
      Panel<0>(e, j, rows).eliminate();
    }
  }
  return j;
}

}  // namespace keel
