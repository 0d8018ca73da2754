// The multifrontal method of Duff and Reid: each front sums its entries of the matrix and its children's updates,
// eliminates its pivots, and passes the Schur complement on to its parent.
#include "methods/cholesky/multifrontal.hpp"

#include <map>

#include "base/core/threads.hpp"

namespace keel::cholesky {
namespace {

// What the threads share.
struct Assembly {
  const InteriorMatrix& a;
  const FrontTree& tree;
  InteriorFactor& factor;
  std::map<Index, DenseArray> handed_on;  // the updates that leave their segments, by front
};

// The updates within a segment. Fronts at even and odd depths take turns between two of these, so that none is moved.
class UpdateStack {
 public:
  Dense push(Index rows) {
    const std::size_t stride = whole_packs(rows + probes), begin = top_;
    top_ += stride * rows;
    if (values_.size() < top_) values_.resize(top_ + top_ / 2);
    std::fill(values_.begin() + begin, values_.begin() + top_, 0.0);
    return {values_.data() + begin, stride};
  }

  Dense pop(Index rows) {
    const std::size_t stride = whole_packs(rows + probes);
    top_ -= stride * rows;
    return {values_.data() + top_, stride};
  }

 private:
  Array<double> values_;
  std::size_t top_ = 0;
};

class FrontWorker {
 public:
  FrontWorker(Assembly& shared, const PivotTest& rule) : test(rule), shared_(shared), tree_(shared.tree) {}

  void factorise_segment(Index segment) {
    const Range fronts = shared_.factor.fronts_of(segment);
    shared_.factor.clear(segment);
    depth_.assign(fronts.size(), 0);
    for (Index f = fronts.end - 1; f >= fronts.begin && fronts.size() > 1; --f) {
      tree_.for_each_child(f, [&](Index child) { depth_[child - fronts.begin] = depth_[f - fronts.begin] + 1; });
    }
    for (Index f = fronts.begin; f < fronts.end; ++f) {
      const Index depth = depth_[f - fronts.begin], rows = length(tree_.rows(f));
      const std::span<const Index> pivots = tree_.pivots(f);
      open(f, depth > 0 ? stacks_[depth % 2].push(rows) : hand_on(f));
      for (Index c = 0; c < length(pivots); ++c) {
        double* column = &front_.pivot_columns()(0, c);
        shared_.a.add_column(pivots[c], line_.data(), column, column + first_probe_);
      }
      tree_.for_each_child(f, [&](Index child) {
        if (child < fronts.begin) return take_over(child);
        add_update(child, stacks_[1 - depth % 2].pop(length(tree_.rows(child))));
      });
      front_.eliminate(test, [&](Index c) { return shared_.a.number_at(pivots[c]); });
      const Dense l = front_.factor_rows();
      subtract_product(update_, l, l, rows + probes, rows, length(pivots), Part::lower);
      shared_.factor.store(f, front_);
    }
  }

  DenseArray assemble_border() {
    const Index border = length(tree_.rows(tree_.root()));
    DenseArray schur(border + probes, border);
    open(tree_.root(), schur.view());
    tree_.for_each_child(tree_.root(), [&](Index child) { take_over(child); });
    return schur;
  }

  PivotTest test;

 private:
  Dense hand_on(Index f) {
    const Index rows = length(tree_.rows(f));
    return rows == 0 ? Dense{} : (shared_.handed_on.at(f) = DenseArray(rows + probes, rows)).view();
  }

  void take_over(Index child) {
    if (tree_.rows(child).empty()) return;
    DenseArray update = std::move(shared_.handed_on.at(child));
    add_update(child, update.view());
  }

  void open(Index f, Dense update) {
    const std::span<const Index> pivots = tree_.pivots(f), rows = tree_.rows(f);
    front_.reset(length(pivots), length(rows));
    update_ = update;
    for (Index c = 0; c < length(pivots); ++c) line_[pivots[c]] = Slot(c);
    for (Index r = 0; r < length(rows); ++r) line_[rows[r]] = Slot(front_.first_row() + r);
    first_probe_ = front_.first_row() + length(rows);
  }

  // A column of the open front, and the line at which it begins.
  std::pair<double*, Index> column_at(Index line) const {
    const Index first = front_.first_row();
    return line < first ? std::pair(&front_.pivot_columns()(0, line), 0) : std::pair(&update_(0, line - first), first);
  }

  void add_update(Index child, Dense update) {
    const std::span<const Index> rows = tree_.rows(child);
    const Index count = length(rows);
    if (length(lines_) < count) lines_.resize(2 * rows.size());
    for (Index r = 0; r < count; ++r) lines_[r] = line_[rows[r]];
    for (Index j = 0; j < count; ++j) {
      const auto [column, first] = column_at(lines_[j]);
      const double* from = &update(0, j);
      for (Index i = j; i < count; ++i) column[lines_[i] - first] += from[i];
      double* probe = column + (first_probe_ - first);
#pragma omp simd
      for (Index p = 0; p < probes; ++p) probe[p] += from[count + p];
    }
  }

  Assembly& shared_;
  const FrontTree& tree_;
  DenseFront front_;
  Dense update_;
  Index first_probe_ = 0;
  Array<Slot> line_ = Array<Slot>(shared_.a.positions);  // of each position in the open front
  std::vector<Index> lines_, depth_;
  UpdateStack stacks_[2];
};

}  // namespace

DenseArray factorise_interior(const FrontTree& tree, const InteriorMatrix& a, InteriorFactor& factor, PivotTest& test) {
  Assembly shared{a, tree, factor, {}};
  std::vector<FrontWorker> workers;
  workers.emplace_back(shared, test);
  for (const Stage& stage : factor.stages()) {
    while (workers.size() < stage.size()) workers.emplace_back(shared, test);
    for (const std::vector<Index>& list : stage) {
      for (const Index segment : list) {
        tree.for_each_top(factor.fronts_of(segment), [&](Index f) {
          if (!tree.rows(f).empty()) shared.handed_on[f];
        });
      }
    }
    parallel_parts(length(stage), [&](int part) {
      for (const Index segment : stage[part]) workers[part].factorise_segment(segment);
    });
  }
  for (const FrontWorker& worker : workers) test.merge(worker.test);
  return workers[0].assemble_border();
}

}  // namespace keel::cholesky
