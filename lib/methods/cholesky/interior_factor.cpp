#include "methods/cholesky/interior_factor.hpp"

#include "base/core/threads.hpp"

namespace keel::cholesky {

void InteriorFactor::clear(Index segment) {
  coupling_.clear(segments_[segment].begin.coupling, segments_[segment].end.coupling);
}

void InteriorFactor::store(Index f, const DenseFront& front) {
  const Placement& placement = placements_[f];
  const Entries coupling = coupling_.at(placement.coupling), triangle = triangles_.at(placement.triangle);
  if (placement.lane >= 0) return store_in_batch(front, placement.lane, coupling, triangle);
  store_panel(front.coupling(), front.rows(), front.pivots(), coupling);
  store_triangle(front.inverse_factor(), {0, front.pivots()}, triangle);
}

void InteriorFactor::round_to_single() {
  coupling_.reserve_single();
  triangles_.reserve_single();
  for (const Stage& stage : stages_) {
    parallel_parts(length(stage), [&](int part) {
      for (const Index s : stage[part]) {
        coupling_.round_to_single(segments_[s].begin.coupling, segments_[s].end.coupling);
        triangles_.round_to_single(segments_[s].begin.triangle, segments_[s].end.triangle);
      }
    });
  }
}

// Calls move(entry of the vector, entry of the work vector) for each pivot. The caller's vector comes from memory, so
// it is met in ascending runs that are fetched ahead, while the work vector is met at random in the cache.
template <class Number, class Move>
void InteriorFactor::for_each_source(const SegmentLayout& segment, HomeVector<Number> vector, const Move& move) {
  constexpr Index runs_ahead = 8;
  double* work = &work_[segment.first_place()];
  for (Index k = segment.runs.begin; k < segment.runs.end; ++k) {
    const Range later = runs_[std::min(k + runs_ahead, segment.runs.end - 1)].sources, now = runs_[k].sources;
    Number *ahead = &vector[later.begin], *entries = &vector[now.begin];
    for (Index i = 0; i < later.size(); i += simd::lanes) __builtin_prefetch(ahead + i, !std::is_const_v<Number>);
    const Slot* slots = &slot_of_source_[runs_[k].first_slot];
    for (Index i = 0; i < now.size(); ++i) move(entries[i], work[slots[i]]);
  }
}

void InteriorFactor::load(const SegmentLayout& segment, HomeVector<const double> b) {
  std::fill(&work_[segment.first_place()], &work_[segment.copied_rows.end] + simd::lanes, 0.0);
  for_each_source(segment, b, [](double given, double& work) { work = given; });
  for (const auto [original, copy] : segment.copies) work_[original] += work_[copy];
}

void InteriorFactor::unload(const SegmentLayout& segment, HomeVector<double> x) {
  for (const auto [original, copy] : segment.copies) work_[copy] = work_[original];
  for_each_source(segment, x, [](double& solution, double work) { solution = work; });
}

void InteriorFactor::forward(HomeVector<const double> b, Precision precision) {
  for (const Stage& stage : stages_) {
    parallel_parts(length(stage), [&](int part) {
      for (const Index s : stage[part]) {
        const SegmentLayout& segment = segments_[s];
        load(segment, b);
        sweep_forward(segment.steps.of<const Step>(steps_), data_at(segment.begin, precision),
                      &work_[segment.first_place()], scratch_[part].data());
      }
    });
  }
  load(segments_.back(), b);
}

void InteriorFactor::backward(HomeVector<double> x, Precision precision) {
  unload(segments_.back(), x);
  for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage) {
    parallel_parts(length(*stage), [&](int part) {
      for (auto s = (*stage)[part].rbegin(); s != (*stage)[part].rend(); ++s) {
        const SegmentLayout& segment = segments_[*s];
        sweep_backward(segment.steps.of<const Step>(steps_), data_at(segment.end, precision),
                       &work_[segment.first_place()], scratch_[part].data());
        unload(segment, x);
      }
    });
  }
}

}  // namespace keel::cholesky
