#pragma once

#include <memory>

#include "methods/cholesky/panels.hpp"
#include "methods/cholesky/segments.hpp"

namespace keel::cholesky {

// The factor of one rank's interior, laid out for solving with one right-hand side.
//
// Each segment has a short work vector of its own: a pack that padding may write to, its pivots, and copies of the rows
// that it shares with segments above it. So it stays in the cache, takes 16-bit indices, and never meets another
// thread.
class InteriorFactor {
 public:
  // Where a front's numbers belong.
  struct Placement {
    std::size_t coupling, root;
    Index lane;  // in its batch, or -1
  };

  // Lays out the factor of `owned` rows. The numbers are still to be stored.
  InteriorFactor(const FrontTree& tree, const Elimination& order, Index owned, int threads, Precision precision,
                 Array<Placement>& placements);

  const std::vector<Stage>& stages() const { return stages_; }
  Range fronts_of(Index segment) const { return runs_[segment].fronts; }
  // Clears a segment before its fronts are stored, by the thread that will solve with it.
  void clear(Index segment);
  void store(const DenseFront& front, Index rows, Index pivots, const Placement& placement);

  // Eliminates the interior from b, and leaves this rank's part of the reduced right-hand side in interface().
  void forward(ConstVector b, Precision precision);
  Vector interface() { return runs_.back().pivots.of<double>(work_); }
  // From the solution in interface(), finds all of this rank's x.
  void backward(Vector x, Precision precision);

  void copy_to_single();

 private:
  struct Offsets {
    std::size_t slots = 0, coupling = 0, root = 0;
  };
  struct Copy {
    Index of, at;  // places in work_
  };
  // Consecutive rows of the matrix that belong to one segment.
  struct Stretch {
    Range rows;
    Index first;  // in slot_of_row_
  };
  static constexpr Index stretches_ahead = 8;  // how far a sweep fetches
  // A segment, as the sweeps see it.
  struct Run {
    Range fronts, steps;
    Offsets begin, end;
    Range pivots, shared;  // of work_
    Range stretches;
    std::vector<Copy> copies;  // of its pivots, in the segments below
  };
  class Planner;

  StepData data_at(const Offsets& at, Precision precision) const {
    return {slots_.data() + at.slots, coupling_.at(at.coupling, precision), root_.at(at.root, precision)};
  }
  double* work_of(const Run& run) { return &work_[run.pivots.begin - simd::lanes]; }
  void load(const Run& run, ConstVector b);
  void unload(const Run& run, Vector x);

  std::vector<Run> runs_;  // the last is the interface
  std::vector<Stage> stages_;
  Array<Step> steps_;
  Array<Slot> slots_;
  FactorStorage coupling_, root_;
  Array<Stretch> stretches_;
  Array<Slot> slot_of_row_;  // stretch by stretch
  Array<double> work_;
  std::vector<Array<double>> scratch_;  // of each thread
};

}  // namespace keel::cholesky
