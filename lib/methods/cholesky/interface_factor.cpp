#include "methods/cholesky/interface_factor.hpp"

namespace keel::cholesky {

// One level of the multifrontal method, by teams. Every member factorises the pivot block, which takes no longer than
// waiting for one that does. It then works on its own rows alone.
//
// A member's rows of an update are stored as columns: each runs to the diagonal, and the probes come last.
class InterfaceFactor::Builder {
 public:
  Builder(const SharedCommunicator& comm, const InterfacePlan& plan, int level)
      : comm_(comm),
        tree_(plan.tree()),
        seat_(plan.seat()),
        child_(plan.front(level - 1)),
        front_(plan.front(level)),
        mine_(front_.rows_of(seat_)),
        pivots_(front_.has_member(seat_) ? front_.pivots : 0) {}

  // Replaces the child's update by this front's.
  Level build(DenseArray& update, PivotTest& test) {
    Level level;
    const Mail<double> letters = comm_->exchange(letters_to_parent(std::move(update)));
    dense_.reset(pivots_, mine_.size());
    update_ = DenseArray(mine_.end + probes, mine_.size());
    std::vector<Global> wanted;
    for (const auto& [from, letter] : letters) assemble(from, letter, wanted, level.line);
    level.from_below.emplace(comm_, slots_of_ranks(), wanted);

    dense_.eliminate(test, [&](Index c) { return SharedFront::row_of(front_.keys[c]); });
    subtract_product(update_.view(), share_factor_rows().view(), dense_.factor_rows(), mine_.end + probes, mine_.size(),
                     pivots_);
    update = std::move(update_);
    store(level);
    return level;
  }

 private:
  // In a solve, row i of a rank's range is item largest_front * rank + i.
  Partition slots_of_ranks() const {
    std::vector<Global> starts(comm_->size() + 1);
    for (Index rank = 0; rank < length(starts); ++rank) starts[rank] = Global{largest_front} * rank;
    return {std::move(starts), comm_->rank()};
  }

  // A letter holds the sender's range of rows and where the child's rows lie in the front. Then come rows, each after
  // its number.
  Mail<double> letters_to_parent(DenseArray update) const {
    const Range held = child_.rows_of(seat_);
    if (held.size() == 0) return {};
    std::vector<double> heading = {static_cast<double>(held.begin), static_cast<double>(held.end)};
    auto found = front_.keys.begin();
    for (Index i = 0; i < held.end; ++i) {
      found = std::lower_bound(found, front_.keys.end(), child_.keys[child_.pivots + i]);
      heading.push_back(static_cast<double>(found - front_.keys.begin()));
    }
    Mail<double> letters;
    for (Index seat = front_.team.begin; seat < front_.team.end; ++seat) {
      const Range theirs = front_.rows_of(seat);
      for (Index i = held.begin; i < held.end; ++i) {
        const Index row = static_cast<Index>(heading[2 + i]) - front_.pivots;
        if (row >= 0 && (row < theirs.begin || row >= theirs.end)) continue;
        std::vector<double>& letter = letters.try_emplace(tree_.rank_in(seat), heading).first->second;
        const double* values = &update(0, i - held.begin);
        letter.push_back(i);
        letter.insert(letter.end(), values, values + i + 1);
        letter.insert(letter.end(), values + held.end, values + held.end + probes);
      }
    }
    return letters;
  }

  void assemble(int from, std::span<const double> letter, std::vector<Global>& wanted, Array<Index>& lines) {
    const Range held{static_cast<Index>(letter[0]), static_cast<Index>(letter[1])};
    const std::vector<Index> place(letter.begin() + 2, letter.begin() + 2 + held.end);
    const Dense columns = dense_.pivot_columns();
    for (auto next = letter.begin() + 2 + held.end; next != letter.end();) {
      const auto i = static_cast<Index>(*next++);
      const bool is_pivot = place[i] < pivots_;
      const Index row = place[i] - pivots_ - mine_.begin, line = is_pivot ? place[i] : dense_.first_row() + row;
      for (Index j = 0; j <= i; ++j)
        (place[j] < pivots_ ? columns(line, place[j]) : update_(place[j] - pivots_, row)) += *next++;
      for (Index p = 0; p < probes; ++p) {
        (is_pivot ? dense_.factor_rows()(mine_.size() + p, line) : update_(mine_.end + p, row)) += *next++;
      }
      wanted.push_back(Global{largest_front} * from + i - held.begin);
      lines.push_back(line);
    }
  }

  // The rows of the factor down to this member's last, then those of the probes.
  DenseArray share_factor_rows() {
    const Dense own = dense_.factor_rows();
    std::vector<double> packed;
    DenseArray all(mine_.end + probes, pivots_);
    for (Index c = 0; c < pivots_; ++c) {
      packed.insert(packed.end(), &own(0, c), &own(mine_.size(), c));
      std::copy_n(&own(0, c), mine_.size() + probes, &all(mine_.begin, c));
    }
    Mail<double> outgoing;
    for (Index seat = seat_ + 1; seat < front_.team.end && !packed.empty(); ++seat)
      outgoing[tree_.rank_in(seat)] = packed;
    for (const auto& [from, values] : comm_->exchange(outgoing)) {
      const Range theirs = front_.rows_of(tree_.seat_of(from));
      for (Index c = 0; c < pivots_; ++c) {
        std::copy_n(&values[static_cast<std::size_t>(c) * theirs.size()], theirs.size(), &all(theirs.begin, c));
      }
    }
    return all;
  }

  void store(Level& level) const {
    level.pivots = pivots_;
    level.rows = mine_.size();
    level.triangle_columns = front_.triangle_columns_of(seat_);
    level.coupling = {panel_size(level.rows, pivots_), Precision::full};
    store_panel(dense_.coupling(), level.rows, pivots_, level.coupling.at(0));
    level.root = {triangle_size(level.triangle_columns), Precision::full};
    store_triangle(dense_.inverse_factor(), level.triangle_columns, level.root.at(0));
    level.values.resize(whole_packs(pivots_) + whole_packs(level.rows));
    level.solved.resize(whole_packs(pivots_));
    level.returned.resize(level.line.size());
  }

  const SharedCommunicator& comm_;
  const RankTree& tree_;
  Index seat_;
  const SharedFront &child_, &front_;
  Range mine_;
  Index pivots_;
  DenseFront dense_;
  DenseArray update_;
};

InterfaceFactor::InterfaceFactor(const SharedCommunicator& comm, const InterfacePlan& plan, DenseArray schur,
                                 PivotTest& test) {
  for (Index j = 0; j < plan.order.interface(); ++j) {
    for (Index i = 0; i < j; ++i) schur(i, j) = schur(j, i);
  }
  for (int level = 1; level <= plan.tree().levels(); ++level)
    levels_.push_back(Builder(comm, plan, level).build(schur, test));
}

void InterfaceFactor::Level::forward(ConstVector below) {
  const ConstVector arrived = from_below->fetch<double>(below);
  std::fill(values.begin(), values.end(), 0.0);
  for (Index k = 0; k < length(line); ++k) values[line[k]] += arrived[k];
  add_product(coupling.at(0), rows, pivots, values.data(), row_values().data());
  std::fill(values.begin() + whole_packs(pivots) + rows, values.end(), 0.0);
}

void InterfaceFactor::Level::solve_pivots() {
  std::fill(solved.begin(), solved.end(), 0.0);
  add_square_product(root.at(0), triangle_columns, values.data(), solved.data());
}

void InterfaceFactor::Level::backward(Vector below) {
  add_transposed_product(coupling.at(0), rows, pivots, row_values().data(), solved.data());
  std::copy(solved.begin(), solved.end(), values.begin());
  for (Index k = 0; k < length(line); ++k) returned[k] = values[line[k]];
  std::fill(below.begin(), below.end(), 0.0);
  from_below->add_to_owners<double>(returned, below);
}

void InterfaceFactor::solve(Vector interface) {
  const auto below = [&](Index level) { return level == 0 ? interface : levels_[level - 1].row_values(); };
  for (Index level = 0; level < length(levels_); ++level) levels_[level].forward(below(level));
  for (Level& level : levels_) level.solve_pivots();  // last, so that no message waits for it
  for (Index level = length(levels_) - 1; level >= 0; --level) levels_[level].backward(below(level));
}

}  // namespace keel::cholesky
