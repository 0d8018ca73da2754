#include "methods/cholesky/interior_factor.hpp"

#include "base/core/threads.hpp"

namespace keel::cholesky {

using simd::lanes;

// Arranges the fronts of each segment as steps: level by level from the leaves, and within a level by shape.
class InteriorFactor::Planner {
 public:
  Planner(InteriorFactor& factor, const FrontTree& tree, const Elimination& order, Array<Placement>& placements)
      : factor_(factor),
        tree_(tree),
        order_(order),
        placements_(placements),
        slot_(order.size()),
        place_(order.size()),
        run_of_(order.position.size()) {
    placements.resize(tree.root());
    std::size_t rows = 0;
    for (Index f = 0; f < tree.root(); ++f) rows += tree.rows(f).size();
    factor.slots_.reserve(rows + rows / 8);
  }

  void add_segment(Range fronts) {
    Run& run = open_run(fronts, tree_.pivots_in(fronts));
    const std::vector<Shape> shapes = sorted_shapes(fronts);
    std::vector<Index> first_shape;  // of each step
    Index next_slot = lanes;
    for (Index s = 0; s < length(shapes);) {
      const bool is_batch = can_batch(std::span(shapes).subspan(s));
      const Index count = is_batch ? lanes : 1, pivots = shapes[s].pivots();
      factor_.steps_.push_back({Slot(next_slot), Slot(pivots), Slot(shapes[s + count - 1].rows()), is_batch});
      first_shape.push_back(s);
      for (Index lane = 0; lane < count; ++lane, ++s) {
        const std::span<const Index> positions = tree_.pivots(fronts.begin + shapes[s].front());
        for (Index c = 0; c < pivots; ++c) place_pivot(run, positions[c], next_slot + c * count + lane);
      }
      next_slot += count * pivots;
    }
    run.steps.end = length(factor_.steps_);
    share_rows(run);
    for (Index k = 0; k < run.steps.size(); ++k) {
      list_rows(factor_.steps_[run.steps.begin + k], fronts.begin, &shapes[first_shape[k]]);
    }
    run.end = next_;
  }

  void add_interface(Index owned) {
    Run& run = open_run({}, order_.interface());
    for (Index k = 0; k < order_.interface(); ++k) place_pivot(run, order_.interior + k, lanes + k);
    list_stretches(owned);
    factor_.work_.resize(run.pivots.end + lanes);
    for (const auto& [position, at] : copies_) {
      const Index of = place_[position];
      const auto is_before = [&](const Run& other) { return other.pivots.end <= of; };
      std::partition_point(factor_.runs_.begin(), factor_.runs_.end(), is_before)->copies.push_back({of, at});
    }
  }

  const Offsets& end() const { return next_; }
  Index scratch_size() const { return scratch_size_; }

 private:
  // Level, pivots, rows and the front's number within its segment, in that order of significance.
  struct Shape {
    std::uint64_t bits;
    std::uint64_t level_and_pivots() const { return bits >> 32; }
    Index pivots() const { return Slot(bits >> 32); }
    Index rows() const { return Slot(bits >> 16); }
    Index front() const { return Slot(bits); }
  };

  std::vector<Shape> sorted_shapes(Range fronts) const {
    std::vector<Shape> shapes;
    shapes.reserve(fronts.size());
    for (Index f = fronts.begin; f < fronts.end; ++f) {
      std::uint64_t level = 0;
      tree_.for_each_top({std::max(fronts.begin, tree_.first_below(f)), f},
                         [&](Index child) { level = std::max(level, (shapes[child - fronts.begin].bits >> 48) + 1); });
      shapes.push_back({level << 48 | tree_.pivots(f).size() << 32 | tree_.rows(f).size() << 16 | (f - fronts.begin)});
    }
    std::sort(shapes.begin(), shapes.end(), [](Shape s, Shape t) { return s.bits < t.bits; });
    return shapes;
  }

  // Whether the first eight fronts have as many pivots, and need no more padding together than apart.
  static bool can_batch(std::span<const Shape> shapes) {
    if (length(shapes) < lanes || shapes[0].pivots() > most_batch_pivots) return false;
    const Shape first = shapes[0], last = shapes[lanes - 1];
    return first.level_and_pivots() == last.level_and_pivots() && last.rows() - first.rows() <= 2 * lanes;
  }

  // Panels read and write whole packs, so a pack is left free after each segment's work vector.
  Run& open_run(Range fronts, Index pivots) {
    const Global free = factor_.runs_.empty() ? 0 : whole_packs(factor_.runs_.back().shared.end) + lanes;
    const Index end = checked_index(free + lanes + pivots + largest_front, "unknowns") - largest_front;
    const Index steps = length(factor_.steps_);
    return factor_.runs_.emplace_back(
        Run{fronts, {steps, steps}, next_, next_, {end - pivots, end}, {end, end}, {}, {}});
  }

  void place_pivot(const Run& run, Index position, Index slot) {
    slot_[position] = Slot(slot);
    place_[position] = run.pivots.begin - lanes + slot;
    run_of_[order_.column[position]] = length(factor_.runs_) - 1;
  }

  void list_stretches(Index rows) {
    constexpr Index longest = 64;
    std::vector<std::vector<Range>> of_run(factor_.runs_.size());
    for (Index i = 0; i < rows; ++i) {
      std::vector<Range>& list = of_run[run_of_[i]];
      if (list.empty() || list.back().end != i || list.back().size() == longest) list.push_back({i, i});
      ++list.back().end;
    }
    factor_.slot_of_row_.reserve(rows);
    for (Index r = 0; r < length(of_run); ++r) {
      factor_.runs_[r].stretches = {length(factor_.stretches_), length(factor_.stretches_) + length(of_run[r])};
      for (const Range stretch : of_run[r]) {
        factor_.stretches_.push_back({stretch, length(factor_.slot_of_row_)});
        for (Index i = stretch.begin; i < stretch.end; ++i) {
          factor_.slot_of_row_.push_back(Slot(place_[order_.position[i]] - factor_.runs_[r].pivots.begin + lanes));
        }
      }
    }
  }

  void share_rows(Run& run) {
    std::vector<Index> shared;
    tree_.for_each_top(run.fronts,
                       [&](Index f) { shared.insert(shared.end(), tree_.rows(f).begin(), tree_.rows(f).end()); });
    std::sort(shared.begin(), shared.end());
    shared.erase(std::unique(shared.begin(), shared.end()), shared.end());
    for (const Index position : shared) {
      slot_[position] = Slot(run.shared.end - run.pivots.begin + lanes);
      copies_.push_back({position, run.shared.end++});
    }
  }

  void list_rows(const Step& step, Index first_front, const Shape* shapes) {
    factor_.slots_.resize(next_.slots + step.slot_count());
    Slot* slots = factor_.slots_.data() + next_.slots;
    for (std::size_t k = 0; k < step.slot_count(); ++k) slots[k] = k % lanes;
    const Index count = step.is_batch ? lanes : 1;
    for (Index lane = 0; lane < count; ++lane) {
      const Index f = first_front + shapes[lane].front();
      const std::span<const Index> rows = tree_.rows(f);
      for (Index r = 0; r < length(rows); ++r) slots[r * count + lane] = slot_[rows[r]];
      placements_[f] = {next_.coupling, next_.root, step.is_batch ? lane : -1};
    }
    next_ = {next_.slots + step.slot_count(), next_.coupling + step.coupling_size(), next_.root + step.triangle_size()};
    scratch_size_ = std::max(scratch_size_, whole_packs(step.rows) + whole_packs(step.pivots));
  }

  InteriorFactor& factor_;
  const FrontTree& tree_;
  const Elimination& order_;
  Array<Placement>& placements_;
  Array<Slot> slot_;          // of each position, in the segment at hand
  Array<Index> place_;        // of each position, in the work vector
  Array<Index> run_of_;       // of each column
  std::vector<Copy> copies_;  // `of` is still a position
  Offsets next_;
  Index scratch_size_ = 0;
};

InteriorFactor::InteriorFactor(const FrontTree& tree, const Elimination& order, Index owned, int threads,
                               Precision precision, Array<Placement>& placements) {
  const std::vector<Segment> segments = cut_into_segments(tree, threads);
  stages_ = schedule_segments(segments, threads);
  Planner planner(*this, tree, order, placements);
  for (const Segment& segment : std::span(segments).first(segments.size() - 1)) planner.add_segment(segment.fronts);
  planner.add_interface(owned);
  coupling_ = {planner.end().coupling, precision};
  root_ = {planner.end().root, precision};
  scratch_.assign(threads, Array<double>(planner.scratch_size()));
}

void InteriorFactor::clear(Index segment) {
  const Run& run = runs_[segment];
  coupling_.clear(run.begin.coupling, run.end.coupling);
}

void InteriorFactor::store(const DenseFront& front, Index rows, Index pivots, const Placement& placement) {
  const Entries coupling = coupling_.at(placement.coupling), root = root_.at(placement.root);
  if (placement.lane >= 0) return store_in_batch(front, rows, pivots, placement.lane, coupling, root);
  store_panel(front.coupling(), rows, pivots, coupling);
  store_triangle(front.inverse_factor(), {0, pivots}, root);
}

void InteriorFactor::copy_to_single() {
  coupling_.reserve_single();
  root_.reserve_single();
  for (const Run& run : runs_) {
    coupling_.round_to_single(run.begin.coupling, run.end.coupling);
    root_.round_to_single(run.begin.root, run.end.root);
  }
}

// The caller's vectors are met in the order of their rows, and the work vector in the cache.
void InteriorFactor::load(const Run& run, ConstVector b) {
  double* w = work_of(run);
  std::fill(w, &work_[run.shared.end] + lanes, 0.0);
  for (Index k = run.stretches.begin; k < run.stretches.end; ++k) {
    const Stretch &stretch = stretches_[k], &later = stretches_[std::min(k + stretches_ahead, run.stretches.end - 1)];
    for (Index i = later.rows.begin; i < later.rows.end; i += lanes) __builtin_prefetch(&b[i]);
    const Slot* slot = &slot_of_row_[stretch.first];
    for (Index i = stretch.rows.begin; i < stretch.rows.end; ++i) w[*slot++] = b[i];
  }
  for (const Copy copy : run.copies) work_[copy.of] += work_[copy.at];
}

void InteriorFactor::unload(const Run& run, Vector x) {
  const double* w = work_of(run);
  for (const Copy copy : run.copies) work_[copy.at] = work_[copy.of];
  for (Index k = run.stretches.begin; k < run.stretches.end; ++k) {
    const Stretch &stretch = stretches_[k], &later = stretches_[std::min(k + stretches_ahead, run.stretches.end - 1)];
    for (Index i = later.rows.begin; i < later.rows.end; i += lanes) __builtin_prefetch(&x[i], 1);
    const Slot* slot = &slot_of_row_[stretch.first];
    for (Index i = stretch.rows.begin; i < stretch.rows.end; ++i) x[i] = w[*slot++];
  }
}

void InteriorFactor::forward(ConstVector b, Precision precision) {
  for (const Stage& stage : stages_) {
    parallel_parts(length(stage), [&](int part) {
      for (const Index segment : stage[part]) {
        const Run& run = runs_[segment];
        load(run, b);
        sweep_forward(run.steps.of<const Step>(steps_), data_at(run.begin, precision), work_of(run),
                      scratch_[part].data());
      }
    });
  }
  load(runs_.back(), b);
}

void InteriorFactor::backward(Vector x, Precision precision) {
  unload(runs_.back(), x);
  for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage) {
    parallel_parts(length(*stage), [&](int part) {
      for (auto segment = (*stage)[part].rbegin(); segment != (*stage)[part].rend(); ++segment) {
        const Run& run = runs_[*segment];
        sweep_backward(run.steps.of<const Step>(steps_), data_at(run.end, precision), work_of(run),
                       scratch_[part].data());
        unload(run, x);
      }
    });
  }
}

}  // namespace keel::cholesky
