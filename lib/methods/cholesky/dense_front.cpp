// Most fronts have a few rows, so that a call to the BLAS would cost more than the arithmetic.
#include "methods/cholesky/dense_front.hpp"

#include <cmath>

#include "base/core/threads.hpp"

namespace keel::cholesky {
namespace {

using simd::lanes;
using simd::Pack;

// The tile of C that fits in the vector registers.
#ifdef __AVX512F__
constexpr int tile_packs = 3, tile_columns = 8;
#else
constexpr int tile_packs = 1, tile_columns = 4;
#endif

template <int packs, int columns>
void subtract_tile(Dense c, Dense a, Dense b, Index depth) {
  Pack sum[columns][packs] = {};
  for (Index d = 0; d < depth; ++d) {
#pragma GCC unroll 8
    for (int j = 0; j < columns; ++j) {
#pragma GCC unroll 3
      for (int p = 0; p < packs; ++p) sum[j][p] += simd::load(&a(p * lanes, d)) * b(j, d);
    }
  }
#pragma GCC unroll 8
  for (int j = 0; j < columns; ++j) {
#pragma GCC unroll 3
    for (int p = 0; p < packs; ++p) simd::store(&c(p * lanes, j), simd::load(&c(p * lanes, j)) - sum[j][p]);
  }
}

// Takes as many of the columns as it can in tiles of this width, and the rest in narrower ones.
template <int width>
void subtract_columns(Dense c, Dense a, Dense b, Range rows, Range columns, Index depth, Part part) {
  // Compilers may leave a lone sum unfused, so a single column must not be split between two kinds of tile.
  constexpr int packs = width == 1 ? 1 : tile_packs;
  Index j = columns.begin;
  for (; j + width <= columns.end; j += width) {
    Index i = part == Part::lower ? std::max(rows.begin, j / lanes * lanes) : rows.begin;
    for (; i + packs * lanes <= rows.end; i += packs * lanes) {
      subtract_tile<packs, width>(c.from(i, j), a.from(i, 0), b.from(j, 0), depth);
    }
    for (; i < rows.end; i += lanes) subtract_tile<1, width>(c.from(i, j), a.from(i, 0), b.from(j, 0), depth);
  }
  if constexpr (width > 1) subtract_columns<width / 2>(c, a, b, rows, {j, columns.end}, depth, part);
}

}  // namespace

void subtract_product(Dense c, Dense a, Dense b, Index rows, Index columns, Index depth, Part part) {
  constexpr Index block_rows = 240, block_depth = 128;  // of A, which then stays in the second-level cache
  rows = whole_packs(rows);
  if (rows <= block_rows && depth <= block_depth) {
    return subtract_columns<tile_columns>(c, a, b, {0, rows}, {0, columns}, depth, part);
  }
  const int parts = threads_for(Global{rows} * columns * depth / 256);
  parallel_parts(parts, [&](int mine) {
    for (Index d = 0; d < depth; d += block_depth) {
      for (Index i = mine * block_rows; i < rows; i += parts * block_rows) {
        const Range block{i, std::min(i + block_rows, rows)};
        const Range reach{0, part == Part::lower ? std::min(columns, block.end) : columns};
        subtract_columns<tile_columns>(c, a.from(0, d), b.from(0, d), block, reach, std::min(block_depth, depth - d),
                                       part);
      }
    }
  });
}

// Below the front stands an identity matrix, which the elimination turns into L^-T.
void DenseFront::reset(Index pivots, Index rows) {
  pivots_ = pivots;
  rows_ = rows;
  const std::size_t stride = (2 * first_row() + padded_rows()) | lanes;  // an odd number of cache lines
  const std::size_t size = (stride + padded_rows()) * pivots;
  if (storage_.size() < size) {
    storage_ = Array<double>();
    storage_.resize(size + std::min<std::size_t>(size, 1 << 16));
  }
  std::fill_n(storage_.begin(), size, 0.0);
  columns_ = {storage_.data(), stride};
  coupling_ = {storage_.data() + stride * pivots, static_cast<std::size_t>(padded_rows())};
  for (Index c = 0; c < pivots; ++c) inverse_factor()(c, c) = 1;
}

void DenseFront::eliminate(PivotTest& test, FunctionRef<Global(Index)> name) {
  factorise({0, pivots_}, test, name);
  constexpr Index width = 64;  // a product with a triangle, in steps
  for (Index c = 0; c < pivots_; c += width) {
    subtract_product(coupling_.from(0, c), factor_rows().from(0, c), inverse_factor().from(c, c), rows_,
                     std::min(width, pivots_ - c), pivots_ - c);
  }
}

// Recursive Cholesky, down to the columns of one pack.
void DenseFront::factorise(Range pivots, PivotTest& test, FunctionRef<Global(Index)> name) {
  const Dense f = columns_;
  const auto end_of_rows = [&](Index columns) { return first_row() + padded_rows() + whole_packs(columns); };
  if (pivots.size() > lanes) {
    const Index middle = pivots.begin + whole_packs(pivots.size() / 2);
    factorise({pivots.begin, middle}, test, name);
    const Dense done = f.from(middle, pivots.begin);
    subtract_product(f.from(middle, middle), done, done, end_of_rows(middle) - middle, pivots.end - middle,
                     middle - pivots.begin, Part::lower);
    return factorise({middle, pivots.end}, test, name);
  }
  const Index end = end_of_rows(pivots.end);
  for (Index c = pivots.begin; c < pivots.end; ++c) {
    for (Index i = pivots.begin; i < end && c > pivots.begin; i += lanes) {
      Pack sum = simd::load(&f(i, c));
      for (Index j = pivots.begin; j < c; ++j) sum -= simd::load(&f(i, j)) * f(c, j);
      simd::store(&f(i, c), sum);
    }
    const double factor = inverse_root_of_pivot(c, test, name);
    for (Index i = pivots.begin; i < end; i += lanes) simd::store(&f(i, c), factor * simd::load(&f(i, c)));
  }
}

double DenseFront::inverse_root_of_pivot(Index c, PivotTest& test, FunctionRef<Global(Index)> name) const {
  const double pivot = columns_(c, c);
  double scale = 0;
  for (Index p = 0; p < probes; ++p) scale += factor_rows()(rows_ + p, c) * factor_rows()(rows_ + p, c) / probes;
  if (pivot > test.zero_above * scale && std::isfinite(pivot)) return 1 / std::sqrt(pivot);
  if (pivot >= -test.zero_below * scale && std::isfinite(pivot + scale)) {
    test.met_zero = true;
  } else if (test.bad_unknown == PivotTest::none) {
    test.bad_unknown = name(c);
    test.bad_pivot = pivot;
  }
  return 0;
}

}  // namespace keel::cholesky
