#include "methods/incomplete/staged_ilu0.hpp"

#include "algebra/graph/independent_set.hpp"
#include "base/core/threads.hpp"

namespace keel {
namespace {

Colouring interface_stages(const DistributedCsr& a) {
  Array<Global> neighbours;
  for (const Global ghost : a.ghosts) neighbours.push_back(a.columns.owner(ghost));
  const RankColour label = colour_ranks(a.comm, neighbours);
  Colouring stages{Array<Index>(a.local.rows()), label.count + 1};
  for (Index i = 0; i < a.local.rows(); ++i) {
    for (const Index j : a.local.row(i).of<const Index>(a.local.column)) {
      if (j >= a.owned_columns()) stages.colour[i] = label.mine + 1;
    }
  }
  return stages;
}

}  // namespace

class StagedIlu0::Elimination {
 public:
  Elimination(StagedIlu0& factors, const DistributedCsr& a, Array<Index> stage)
      : f_(factors), a_(a), finished_(a), stage_(std::move(stage)), place_(a.local_columns()), w_(a.local_columns()) {
    stage_.resize(a.local_columns());
    f_.halo_.fill_ghosts<Index>(stage_);
  }

  void eliminate_row(Index i, const PivotRule& pivots) {
    const Csr& rows = a_.local;
    const Range row = rows.row(i);
    w_[i] = 0;
    earlier_.clear();
    for (Index k = row.begin; k < row.end; ++k) {
      w_[rows.column[k]] = rows.value[k];
      if (precedes(rows.column[k], i)) earlier_.push_back(rows.column[k]);
    }
    std::sort(earlier_.begin(), earlier_.end(), [&](Index p, Index q) { return precedes(p, q); });
    for (const Index j : earlier_) {
      const Csr& upper = j < a_.owned_columns() ? f_.upper_ : ghost_upper_;
      const Range u = upper.row(place_[j]);
      for (Index k = u.begin; k < u.end; ++k) w_[upper.column[k]] -= w_[j] * upper.value[k];
      f_.lower_.add(j, w_[j] * f_.inverse_pivot_[j]);
    }
    f_.inverse_pivot_[i] = pivots.invert(w_[i], rows, i);
    for (Index k = row.begin; k < row.end; ++k) {
      finished_.local.value[k] = w_[rows.column[k]] * f_.inverse_pivot_[i];
      if (precedes(i, rows.column[k])) f_.upper_.add(rows.column[k], finished_.local.value[k]);
    }
    place_[i] = f_.upper_.rows();
    f_.lower_.end_row();
    f_.upper_.end_row();
  }

  // Collective: the rows of U that the neighbours have just finished, as far as they can touch this rank's.
  void receive_stage(Index stage) {
    Array<Global> wanted;
    for (Index g = 0; g < length(a_.ghosts); ++g) {
      if (stage_[a_.owned_columns() + g] == stage) wanted.push_back(a_.ghosts[g]);
    }
    const GlobalRows rows = fetch_rows(finished_, wanted);
    for (Index r = 0; r < rows.rows(); ++r) {
      const Index pivot = a_.local_column(wanted[r]);
      for (Index k = rows.start[r]; k < rows.start[r + 1]; ++k) {
        const Index j = a_.local_column(rows.column[k]);
        if (j >= 0 && precedes(pivot, j)) ghost_upper_.add(j, rows.value[k]);
      }
      place_[pivot] = ghost_upper_.rows();
      ghost_upper_.end_row();
    }
    f_.halo_.fill_ghosts<double>(f_.inverse_pivot_);
  }

 private:
  bool precedes(Index p, Index q) const {
    return stage_[p] != stage_[q] ? stage_[p] < stage_[q] : a_.global_column(p) < a_.global_column(q);
  }

  StagedIlu0& f_;
  const DistributedCsr& a_;
  DistributedCsr finished_;  // holds U on the pattern of A, for the neighbours to fetch
  Csr ghost_upper_;
  Array<Index> stage_, place_, earlier_;
  Array<double> w_;
};

StagedIlu0::StagedIlu0(Matrix& a, Order order, const PivotRule& pivots)
    : rows_are_independent_(order == Order::colour), halo_(a.entries()->make_halo()), order_(a.rows()) {
  const auto entries = a.entries();
  const Colouring stages = order == Order::colour ? colour_rows(a, *entries) : interface_stages(*entries);
  std::iota(order_.begin(), order_.end(), 0);
  std::sort(order_.begin(), order_.end(),
            [&](Index i, Index j) { return std::pair(stages.colour[i], i) < std::pair(stages.colour[j], j); });
  inverse_pivot_.resize(entries->local_columns());
  y_.resize(entries->local_columns());

  Elimination elimination(*this, *entries, stages.colour);
  stage_start_.push_back(0);
  for (Index stage = 0, k = 0; stage < stages.count; ++stage) {
    for (; k < a.rows() && stages.colour[order_[k]] == stage; ++k) elimination.eliminate_row(order_[k], pivots);
    stage_start_.push_back(k);
    elimination.receive_stage(stage);
  }
}

template <class Body>
void StagedIlu0::for_each_place(Index stage, bool backward, const Body& body) {
  const Range places{stage_start_[stage], stage_start_[stage + 1]};
  const auto sweep = [&](Range range, int) {
    for (Index k = range.begin; k < range.end; ++k) body(backward ? places.end - 1 - k : places.begin + k);
  };
  if (rows_are_independent_) return parallel_ranges(places.size(), sweep);
  sweep({0, places.size()}, 0);
}

void StagedIlu0::apply(ConstVector b, Vector x) {
  const Index stages = length(stage_start_) - 1;
  const Vector y = y_;
  for (Index stage = 0; stage < stages; ++stage) {
    if (stage > 0) halo_.fill_ghosts<double>(y_);
    for_each_place(stage, false, [&](Index k) { y[order_[k]] = b[order_[k]] - row_product(lower_, k, y); });
  }
  for (Index stage = stages - 1; stage >= 0; --stage) {
    for_each_place(stage, true, [&](Index k) {
      const Index i = order_[k];
      x[i] = y[i] = inverse_pivot_[i] * y[i] - row_product(upper_, k, y);
    });
    if (stage > 0) halo_.fill_ghosts<double>(y_);
  }
}

}  // namespace keel
