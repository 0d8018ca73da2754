#include "methods/cholesky/panels.hpp"

#include <algorithm>
#include <type_traits>

#include "base/simd/masks.hpp"
#include "base/simd/shuffles.hpp"

namespace keel::cholesky {
namespace {

using simd::lanes;
using simd::Pack;

// Calls body with the width, from 1 to 8, as a constant.
template <int width = 1, class Body>
[[gnu::always_inline]] inline void with_width(Index wanted, const Body& body) {
  if (wanted == width) return body(std::integral_constant<int, width>());
  if constexpr (width < lanes) with_width<width + 1>(wanted, body);
}

Pack read_upwards(const double* from) {
  __builtin_prefetch(from + prefetch_distance);
  return simd::load(from);
}

Pack read_downwards(const double* from) {
  __builtin_prefetch(from - prefetch_distance);
  return simd::load(from);
}

// y += G x for a group of columns, or y = G x if y is still to be cleared.
template <int width>
void add_group(const double* group, Index rows, const double* x, double* y, bool is_new = false) {
  double factor[width];
#pragma GCC unroll 8
  for (int c = 0; c < width; ++c) factor[c] = x[c];
  for (Index i = 0; i < rows; i += lanes, group += width * lanes) {
    Pack sum = is_new ? Pack{} : simd::load(y + i);
#pragma GCC unroll 8
    for (int c = 0; c < width; ++c) sum += read_upwards(group + c * lanes) * factor[c];
    simd::store(y + i, sum);
  }
}

// G^T y.
template <int width, bool downwards>
Pack group_dots(const double* group, Index rows, const double* y) {
  Pack sum[lanes] = {};
  for (Index done = 0; done < rows; done += lanes) {
    const Index i = downwards ? rows - lanes - done : done;
    const Pack factor = simd::load(y + i);
#pragma GCC unroll 8
    for (int c = 0; c < width; ++c) {
      const double* at = group + i * width + c * lanes;
      sum[c] += (downwards ? read_downwards(at) : read_upwards(at)) * factor;
    }
  }
  return simd::lane_sums(sum);
}

template <int pivots>
void batch_forward(Index rows, StepData data, double* x, double* w) {
  Pack b[pivots], y[pivots] = {};
#pragma GCC unroll 8
  for (int c = 0; c < pivots; ++c) b[c] = simd::load(x + c * lanes);
#pragma GCC unroll 8
  for (int c = 0; c < pivots; ++c) {
    const double* column = data.root + batch_triangle_size(c);
    Pack dot = {};
#pragma GCC unroll 8
    for (int i = 0; i <= c; ++i) dot += read_upwards(column + i * lanes) * b[i];
#pragma GCC unroll 8
    for (int i = 0; i <= c; ++i) y[i] += simd::load(column + i * lanes) * dot;
  }
#pragma GCC unroll 8
  for (int c = 0; c < pivots; ++c) simd::store(x + c * lanes, y[c]);
  for (Index r = 0; r < rows; ++r) {
    Pack sum = {};
#pragma GCC unroll 8
    for (int c = 0; c < pivots; ++c) sum += read_upwards(data.coupling + (r * pivots + c) * lanes) * b[c];
    simd::scatter_add(w, data.slots + r * lanes, sum);
  }
}

template <int pivots>
void batch_backward(Index rows, StepData data, double* x, const double* w) {
  Pack sum[pivots];
#pragma GCC unroll 8
  for (int c = 0; c < pivots; ++c) sum[c] = simd::load(x + c * lanes);
  for (Index r = rows - 1; r >= 0; --r) {
    const Pack known = simd::gather(w, data.slots + r * lanes);
#pragma GCC unroll 8
    for (int c = pivots - 1; c >= 0; --c) sum[c] += read_downwards(data.coupling + (r * pivots + c) * lanes) * known;
  }
#pragma GCC unroll 8
  for (int c = 0; c < pivots; ++c) simd::store(x + c * lanes, sum[c]);
}

void front_forward(const Step& step, StepData data, double* x, double* w, double* scratch) {
  const Index pivots = step.pivots, rows = whole_packs(step.rows);
  double *b = scratch, *update = b + whole_packs(pivots);
  for (Index c = 0; c < pivots; c += lanes) {
    const Pack own = simd::load(x + c, simd::lanes_below(pivots - c));
    simd::store(b + c, own);
    simd::store(x + c, simd::load(x + c) - own);
  }
  const Index first = std::min(lanes, pivots);
  with_width(first, [&](auto width) { add_group<width()>(data.coupling, rows, b, update, true); });
  add_product(data.coupling + panel_size(rows, first), rows, pivots - first, b + first, update);
  add_square_product(data.root, {0, pivots}, b, x);
  for (Index i = 0; i < rows; i += lanes) simd::scatter_add(w, data.slots + i, simd::load(update + i));
}

void front_backward(const Step& step, StepData data, double* x, const double* w, double* known) {
  for (Index i = 0; i < step.rows; i += lanes) simd::store(known + i, simd::gather(w, data.slots + i));
  add_transposed_product(data.coupling, step.rows, step.pivots, known, x);
}

}  // namespace

void store_panel(Dense matrix, Index rows, Index columns, double* panel) {
  for (Index first = 0; first < columns; first += lanes) {
    for (Index i = 0; i < rows; i += lanes) {
      for (Index c = first; c < std::min(first + lanes, columns); ++c, panel += lanes) {
        simd::store(panel, simd::load(&matrix(i, c), simd::lanes_below(rows - i)));
      }
    }
  }
}

void add_product(const double* panel, Index rows, Index columns, const double* x, double* y) {
  for (Index c = 0; c < columns; c += lanes) {
    with_width(std::min(lanes, columns - c),
               [&](auto width) { add_group<width()>(panel + panel_size(rows, c), whole_packs(rows), x + c, y); });
  }
}

void add_transposed_product(const double* panel, Index rows, Index columns, const double* y, double* x) {
  for (Index c = whole_packs(columns) - lanes; c >= 0; c -= lanes) {
    with_width(std::min(lanes, columns - c), [&](auto width) {
      simd::store(x + c,
                  simd::load(x + c) + group_dots<width(), true>(panel + panel_size(rows, c), whole_packs(rows), y));
    });
  }
}

std::size_t triangle_size(Range columns) {
  const auto up_to = [](Index n) {
    const Index whole = n / lanes * lanes;
    return panel_size(whole + lanes, whole) / 2 + panel_size(whole + lanes, n - whole);
  };
  return up_to(columns.end) - up_to(columns.begin);
}

void store_triangle(Dense upper, Range columns, double* triangle) {
  for (Index c = columns.begin; c < columns.end; c += lanes) {
    const Index width = std::min(lanes, columns.end - c);
    store_panel(upper.from(0, c), c + width, width, triangle + triangle_size({columns.begin, c}));
  }
}

void add_square_product(const double* triangle, Range columns, const double* x, double* y) {
  for (Index c = columns.begin; c < columns.end; triangle += panel_size(c + lanes, lanes), c += lanes) {
    with_width(std::min(lanes, columns.end - c), [&](auto width) {
      double dots[lanes];
      simd::store(dots, group_dots<width(), false>(triangle, c + lanes, x));
      add_group<width()>(triangle, c + lanes, dots, y);
    });
  }
}

void store_in_batch(const DenseFront& front, Index rows, Index pivots, Index lane, double* coupling, double* triangle) {
  const Dense m = front.coupling(), u = front.inverse_root();
  for (Index c = 0; c < pivots; ++c) {
    for (Index r = 0; r < rows; ++r) coupling[(r * pivots + c) * lanes + lane] = m(r, c);
    for (Index i = 0; i <= c; ++i) triangle[batch_triangle_size(c) + i * lanes + lane] = u(i, c);
  }
}

void sweep_forward(std::span<const Step> steps, StepData data, double* w, double* scratch) {
  for (const Step& step : steps) {
    double* x = w + step.first_pivot;
    if (step.is_batch) {
      with_width(step.pivots, [&](auto pivots) { batch_forward<pivots()>(step.rows, data, x, w); });
    } else {
      front_forward(step, data, x, w, scratch);
    }
    data = {data.slots + step.slot_count(), data.coupling + step.coupling_size(), data.root + step.root_size()};
  }
}

void sweep_backward(std::span<const Step> steps, StepData data, double* w, double* scratch) {
  for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
    data.slots -= step->slot_count();
    data.coupling -= step->coupling_size();
    double* x = w + step->first_pivot;
    if (step->is_batch) {
      with_width(step->pivots, [&](auto pivots) { batch_backward<pivots()>(step->rows, data, x, w); });
    } else {
      front_backward(*step, data, x, w, scratch);
    }
  }
}

}  // namespace keel::cholesky
