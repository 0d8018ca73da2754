// The two triangular sweeps. Each unknown waits for the one before it, so the kernels keep that chain in registers:
// the whole window of a narrow band, or one pack of unknowns of a wider one. Ends are left to the textbook loops.
#include "algebra/dense/band_kernels.hpp"
#include "algebra/dense/band_packs.hpp"

namespace keel {
namespace {

using Factor = ColumnView<const double>;
using simd::Doubles;

constexpr Index block = band::pack_size;

// A choice without a branch, since pivots cannot be predicted.
using Pair = simd::PackOf<double, 2>;
using IntegerPair = simd::TruthOf<Pair>;

template <Index Lower>
Index forward_narrow(Factor l, Index, const Index* pivots, Range stretch, Index rows, double* x) {
  const Index end = std::min(stretch.end, rows - Lower);
  if (end <= stretch.begin) return stretch.begin;
  Pair w[Lower + 1];
  for (Index i = 0; i < Lower; ++i) w[i] = Pair{x[stretch.begin + i]};
  for (Index j = stretch.begin; j < end; ++j) {
    w[Lower] = Pair{x[j + Lower]};
    const IntegerPair p = IntegerPair{} + (pivots[j] - 1 - j);
    const Pair first = w[0];
    Pair u = first;
    for (Index i = Lower; i >= 1; --i) u = p == i ? w[i] : u;
    for (Index i = 1; i <= Lower; ++i) w[i - 1] = (p == i ? first : w[i]) - l(j + i, j) * u;
    x[j] = u[0];
  }
  for (Index i = 0; i < Lower; ++i) x[end + i] = w[i][0];
  return end;
}

template <Index Height>
Index backward_narrow(Factor u, Index, Range stretch, double* x) {
  const Index begin = std::max(stretch.begin, Height);
  if (begin >= stretch.end) return stretch.end;
  double w[Height + 1];
  for (Index i = 0; i < Height; ++i) w[i] = x[stretch.end - 1 - i];
  for (Index j = stretch.end - 1; j >= begin; --j) {
    w[Height] = x[j - Height];
    const double solved = x[j] = w[0] * (1 / u(j, j));
    for (Index i = 1; i <= Height; ++i) w[i - 1] = w[i] - u(j - i, j) * solved;
  }
  for (Index i = 0; i < Height; ++i) x[begin - 1 - i] = w[i];
  return begin;
}

// One block of steps without exchanges. l and x begin at the block.
void forward_in_order(Factor l, Index lower, double* x) {
  Doubles top = simd::load<Doubles>(x), solved[block];
#pragma GCC unroll 8
  for (Index t = 0; t < block; ++t) {
    solved[t] = simd::spread(top, t);
    if (t + 1 < block)
      top -= simd::load<Doubles>(l.at(0, t), simd::lanes_from(t + 1) & simd::lanes_below(t + lower + 1)) * solved[t];
  }
  simd::store(x, top);
  for (Index i = block; i < block + lower; i += block) {
    Doubles c = simd::load<Doubles>(x + i);
    const unsigned reached = (1U << std::clamp(lower + block - i, 0, 2 * block)) - 1;  // by the last column
#pragma GCC unroll 8
    for (Index t = 0; t < block; ++t) c -= simd::load<Doubles>(l.at(i, t), reached >> (block - 1 - t)) * solved[t];
    simd::store(x + i, c);
  }
}

// The same with exchanges, for a block and the rows below it that fill Packs registers.
template <Index Packs>
void forward_exchanging(Factor l, Index lower, const Index* pivots, Index first_pivot, double* x) {
  Doubles c[Packs];
  for (Index v = 0; v < Packs; ++v) c[v] = simd::load<Doubles>(x + v * block);
#pragma GCC unroll 8
  for (Index t = 0; t < block; ++t) {
    const Doubles u = band::exchange<Packs>(c, t, pivots[t] - first_pivot);
    const std::uint64_t reached = ((std::uint64_t{1} << lower) - 1) << (t + 1);
    for (Index v = 0; v < Packs; ++v) c[v] -= simd::load<Doubles>(l.at(v * block, t), reached >> v * block) * u;
  }
  for (Index v = 0; v < Packs; ++v) simd::store(x + v * block, c[v]);
}

void forward_exchanging_wide(Factor l, Index lower, const Index* pivots, Index first_pivot, double* x) {
  for (Index t = 0; t < block; ++t) {
    const Index p = pivots[t] - first_pivot, home = p / block * block, end = t + lower + 1;
    const Doubles u = simd::splat<Doubles>(x[p]), displaced = simd::splat<Doubles>(x[t]);
    simd::store(x + home, simd::select(1U << p % block, displaced, simd::load<Doubles>(x + home)));
    simd::store(x, simd::select(1U << t, u, simd::load<Doubles>(x)) -
                       simd::load<Doubles>(l.at(0, t), simd::lanes_from(t + 1)) * u);
    Index i = block;
    for (; i + block < end; i += block)
      simd::store(x + i, simd::load<Doubles>(x + i) - simd::load<Doubles>(l.at(i, t)) * u);
    simd::store(x + i, simd::load<Doubles>(x + i) - simd::load<Doubles>(l.at(i, t), simd::lanes_below(end - i)) * u);
  }
}

Index forward_blocks(Factor l, Index lower, const Index* pivots, Range stretch, Index rows, double* x) {
  const Index packs = 1 + (lower + block - 1) / block;
  const auto exchanging = packs == 2   ? forward_exchanging<2>
                          : packs == 3 ? forward_exchanging<3>
                          : packs == 4 ? forward_exchanging<4>
                                       : forward_exchanging_wide;
  Index j = stretch.begin;
  for (; stretch.end - j >= block && rows - j >= packs * block; j += block) {
    const Factor here{l.at(j, j), 0, l.step};
    band::prefetch_columns<1>(here.at(0, 0), l.step + 1);
    Index exchanged = 0;
    for (Index t = 0; t < block; ++t) exchanged |= pivots[j + t] - (j + t + 1);
    if (exchanged == 0) {
      forward_in_order(here, lower, x + j);
    } else {
      exchanging(here, lower, pivots + j, j + 1, x + j);
    }
  }
  return j;
}

Index backward_blocks(Factor u, Index height, Range stretch, double* x) {
  const Index begin = std::max(stretch.begin, height + block - 1);
  Index end = stretch.end;
  for (; end - begin >= block; end -= block) {
    const Factor here{u.at(end - block, end - block), 0, u.step};
    band::prefetch_columns<-1>(here.at(0, 0), u.step + 1);
    double* const unknowns = x + end - block;
    Doubles inverses = {}, solved[block];
#pragma GCC unroll 8
    for (Index t = 0; t < block; ++t) inverses = simd::select(1U << t, simd::splat<Doubles>(here(t, t)), inverses);
    inverses = 1 / inverses;
    // Scaling the rows of the block beforehand takes the division out of the chain.
    Doubles bottom = simd::load<Doubles>(unknowns) * inverses;
#pragma GCC unroll 8
    for (Index t = block - 1; t >= 0; --t) {
      solved[t] = simd::spread(bottom, t);
      if (t > 0)
        bottom -= simd::load<Doubles>(here.at(0, t), simd::lanes_below(t) & simd::lanes_from(t - height)) * inverses *
                  solved[t];
    }
    simd::store(unknowns, bottom);
    for (Index i = -block; i > -block - height; i -= block) {
      Doubles c = simd::load<Doubles>(unknowns + i);
      const unsigned reached = ~0U << std::max(0, block - 1 - height - i);  // by the last column
#pragma GCC unroll 8
      for (Index t = block - 1; t >= 0; --t) {
        c -= simd::load<Doubles>(here.at(i, t), reached >> (block - 1 - t)) * solved[t];
      }
      simd::store(unknowns + i, c);
    }
  }
  return end;
}

}  // namespace

void forward_sweep(Factor l, Index lower, const Index* pivots, Range stretch, Index rows, double* x) {
  if (lower == 0) return;
  constexpr decltype(&forward_blocks) narrow[] = {forward_narrow<1>, forward_narrow<2>, forward_narrow<3>};
  const auto kernel = lower <= std::ssize(narrow) ? narrow[lower - 1] : forward_blocks;
  for (Index j = kernel(l, lower, pivots, stretch, rows, x); j < stretch.end; ++j) {
    std::swap(x[j], x[pivots[j] - 1]);
    const double solved = x[j];
    for (Index i = j + 1, last = j + std::min(lower, rows - 1 - j); i <= last; ++i) x[i] -= l(i, j) * solved;
  }
}

void backward_sweep(Factor u, Index height, Range stretch, double* x) {
  constexpr decltype(&backward_blocks) narrow[] = {backward_narrow<0>, backward_narrow<1>, backward_narrow<2>,
                                                   backward_narrow<3>, backward_narrow<4>, backward_narrow<5>,
                                                   backward_narrow<6>};
  const auto kernel = height < std::ssize(narrow) ? narrow[height] : backward_blocks;
  for (Index j = kernel(u, height, stretch, x) - 1; j >= stretch.begin; --j) {
    const double solved = x[j] /= u(j, j);
    for (Index i = std::max(0, j - height); i < j; ++i) x[i] -= u(i, j) * solved;
  }
}

}  // namespace keel
