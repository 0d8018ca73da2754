#include "methods/gmg/regular_transfer.hpp"

#include "base/core/threads.hpp"
#include "methods/gmg/edge_weights.hpp"

namespace keel::gmg {
namespace {

// Appends those of the cells first, first + 2, ... whose lanes are true.
void append_where(Truth truth, Local first, std::vector<Local>& cells) {
  if (!any(truth)) return;
  for (int l = 0; l < pack_size; ++l) {
    if (truth[l] != 0) cells.push_back(first + 2 * l);
  }
}

}  // namespace

RegularTransfer::RegularTransfer(const LevelMatrix& a, float threshold, std::vector<Local>& weak, Array<float> storage)
    : fine_(a.patch()), coarse_(fine_.coarser()), weights_(std::move(storage)) {
  weights_.resize(offset(weight_count, 0, 0));
  const int parts = threads_for(fine_.size);
  std::vector<std::vector<Local>> found(parts);
  parallel_parts(parts, [&](int part) {
    const Range rows = share(fine_.ny / 2, part, parts);
    for (Index j = rows.begin; j < rows.end; ++j) weigh_boxes(a, j, threshold, found[part]);
  });
  for (const std::vector<Local>& cells : found) weak.insert(weak.end(), cells.begin(), cells.end());
}

[[gnu::flatten]] void RegularTransfer::weigh_boxes(const LevelMatrix& a, Index j, float threshold,
                                                   std::vector<Local>& weak) {
  for (Index i = 0; i < fine_.width / 2; i += pack_size) {
    const Local x_edge = fine_.at(2 * i + 1, 2 * j), y_edge = fine_.at(2 * i, 2 * j + 1);
    const EdgeWeights<Floats> x = x_edge_weights(a.stencil<Floats>(x_edge));
    const EdgeWeights<Floats> y = y_edge_weights(a, y_edge, a.stencil<Floats>(y_edge));
    const Floats all[weight_count] = {Floats{} + 1, x.before, x.after, x.dirichlet, y.before, y.after, y.dirichlet};
    for (int which = 0; which < weight_count; ++which) store(&weights_[offset(Weight(which), i, j)], all[which]);
    append_where(x.is_weak(threshold), x_edge, weak);
    append_where(y.is_weak(threshold), y_edge, weak);
  }
}

void RegularTransfer::leave_out(const IndexSet& irregular) {
  for (const Local u : irregular.members()) {
    if (!fine_.holds(u)) break;
    const Cell cell = fine_.cell(u);
    if (cell.j % 2 == 1) continue;
    const Index i = (cell.i - fine_.origin.i) / 2, j = (cell.j - fine_.origin.j) / 2;
    if (cell.i % 2 == 0) {
      weights_[offset(own, i, j)] = 0;
    } else {
      weights_[offset(x_before, i, j)] = weights_[offset(x_after, i, j)] = 0;
    }
  }
}

void RegularTransfer::restrict_row(Index j, const ZebraSmoother& smoother, LevelVectors& fine,
                                   LevelVectors& coarse) const {
  smoother.with_row_residual(fine.x(), [&](const auto residual) {
    const float *itself = weights(own, 0, j / 2), *before = weights(x_before, 0, j / 2),
                *after = weights(x_after, 0, j / 2);
    float* const to = coarse.b() + coarse_cell(0, j / 2);
    const Local first = fine_.at(0, j);
    for (const auto [begin, end] : smoother.wet_spans(j)) {
      Floats previous_eastward{};
      for (Index i = begin / 2; i < end / 2; i += pack_size) {
        prefetch_row_after(i, j / 2);
        const Floats low = residual(first + 2 * i), high = residual(first + 2 * i + pack_size);
        const Floats at_edges = odd_lanes(low, high), eastward = load(after + i) * at_edges;
        const Floats within_box = load(itself + i) * even_lanes(low, high) + load(before + i) * at_edges;
        store(to + i, within_box + window<pack_size - 1>(previous_eastward, eastward));
        previous_eastward = eastward;
      }
    }
  });
}

void RegularTransfer::correct_row(Index j, const ZebraSmoother& smoother, LevelVectors& coarse,
                                  LevelVectors& fine) const {
  const float *itself = weights(own, 0, j / 2), *before = weights(x_before, 0, j / 2),
              *after = weights(x_after, 0, j / 2);
  const float* const from = coarse.x() + coarse_cell(0, j / 2);
  float* const to = fine.x() + fine_.at(0, j);
  for (const auto [begin, end] : smoother.wet_spans(j)) {
    for (Index i = begin / 2; i < end / 2; i += pack_size) {
      prefetch_row_after(i, j / 2);
      const Floats here = load(from + i), at_coarse_cells = load(itself + i) * here;
      const Floats at_edges = load(before + i) * here + load(after + i) * load(from + i + 1);
      add_to(to + 2 * i, interleave<0>(at_coarse_cells, at_edges));
      add_to(to + 2 * i + pack_size, interleave<1>(at_coarse_cells, at_edges));
    }
  }
}

}  // namespace keel::gmg
