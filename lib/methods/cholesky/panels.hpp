#pragma once

#include "methods/cholesky/dense_front.hpp"

// How a front is stored for solving, and the products with it. A solve is bound by memory, so the forward sweep reads
// each array strictly upwards and the backward sweep strictly downwards, starting with what is still in the cache.
namespace keel::cholesky {

// How far ahead of itself a sweep fetches, in doubles. Arrays of panels have this much room at both ends.
inline constexpr std::ptrdiff_t prefetch_distance = 384;

// A panel holds a matrix in groups of eight columns, each group by packs of rows.
constexpr std::size_t panel_size(Index rows, Index columns) {
  return static_cast<std::size_t>(whole_packs(rows)) * columns;
}
void store_panel(Dense matrix, Index rows, Index columns, double* panel);
// Vectors have room for whole packs, and are finite there.
void add_product(const double* panel, Index rows, Index columns, const double* x, double* y);             // y += M x
void add_transposed_product(const double* panel, Index rows, Index columns, const double* y, double* x);  // x += M^T y

// The given columns of an upper triangular matrix U, each group as a panel down to the diagonal.
// The first column is a multiple of eight.
std::size_t triangle_size(Range columns);
void store_triangle(Dense upper, Range columns, double* triangle);
// y += U U^T x, reading U from memory once.
void add_square_product(const double* triangle, Range columns, const double* x, double* y);

// A batch holds eight small fronts with as many pivots side by side, one in each vector lane. Their pivots are
// interleaved in the work vector, and `slots` says where their rows are. Fronts with fewer rows are padded with zeros.
inline constexpr Index most_batch_pivots = 8;
using Slot = std::uint16_t;

constexpr std::size_t batch_size(Index rows, Index pivots) { return std::size_t{simd::lanes} * rows * pivots; }
constexpr std::size_t batch_triangle_size(Index pivots) { return batch_size(pivots + 1, pivots) / 2; }
void store_in_batch(const DenseFront& front, Index rows, Index pivots, Index lane, double* coupling, double* triangle);

// One step of a sweep over a work vector w: a front, or a batch. With x1 at its pivots and x2 at its rows,
// forward is x2 += M x1, then x1 = U U^T x1; backward is x1 += M^T x2.
struct Step {
  Slot first_pivot, pivots, rows;
  bool is_batch;

  std::size_t slot_count() const { return is_batch ? batch_size(rows, 1) : whole_packs(rows); }
  std::size_t coupling_size() const { return slot_count() * pivots; }
  std::size_t root_size() const { return is_batch ? batch_triangle_size(pivots) : triangle_size({0, pivots}); }
};

// Where the arrays of a run of steps begin or end.
struct StepData {
  const Slot* slots;
  const double *coupling, *root;
};

// `scratch` has room for the padded rows and pivots of any front.
void sweep_forward(std::span<const Step> steps, StepData begin, double* w, double* scratch);
void sweep_backward(std::span<const Step> steps, StepData end, double* w, double* scratch);

}  // namespace keel::cholesky
