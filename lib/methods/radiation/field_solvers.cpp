#include "methods/radiation/field_solvers.hpp"

#include <cmath>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"

namespace keel {
namespace {

// Collective: for each field the communicator of the ranks that hold it, or null on any other rank.
std::vector<SharedCommunicator> form_teams(const Fields& fields) {
  const SharedCommunicator& all = fields.matrix().shared_comm();
  std::map<std::vector<int>, SharedCommunicator> known;
  std::vector<SharedCommunicator> teams(fields.count());
  for (int field = 0; field < fields.count(); ++field) {
    std::vector<int> holders;
    for (int rank = 0; rank < all->size(); ++rank) {
      if (fields.partition(field).count_of(rank) > 0) holders.push_back(rank);
    }
    const bool is_held = fields.size(field) > 0;
    if (holders.size() <= 1) {
      if (is_held) teams[field] = single_rank();  // one for each field, so that threads share none
      continue;
    }
    SharedCommunicator& team = known[holders];
    if (!team) team = length(holders) == all->size() ? all : all->split(is_held ? 1 : 0);
    if (is_held) teams[field] = team;
  }
  return teams;
}

}  // namespace

// factor (A_ii + shift). Fields differ in their units, and methods expect a diagonal that is positive and near 1.
class FieldSolvers::ShiftedBlock final : public Matrix {
 public:
  ShiftedBlock(FieldMatrix& block, Array<double> shift)
      : Matrix(block.shared_comm(), block.partition()), block_(block), shift_(std::move(shift)) {
    double extremes[2] = {};
    for (const double entry : diagonal()) {
      extremes[0] = std::max(extremes[0], entry);
      extremes[1] = std::max(extremes[1], -entry);
    }
    comm().all_reduce(extremes, Reduce::max);
    const double largest = extremes[1] > extremes[0] ? -extremes[1] : extremes[0];
    if (std::isnormal(largest)) factor_ = std::copysign(std::ldexp(1.0, -std::ilogb(largest)), largest);
    note_new_values(block.unit() * factor_);
  }

  double factor() const { return factor_; }

  void apply(ConstVector x, Vector y) override {
    apply_unscaled(x, y);
    scale(factor_, y, y);
  }
  void apply_unscaled(ConstVector x, Vector y) {
    block_.apply(x, y);
    parallel_each(length(shift_), [x, y, shift = shift_.data()](Index i) { y[i] += shift[i] * x[i]; });
  }

  Array<double> diagonal() const override {
    Array<double> d = block_.diagonal();
    if (!shift_.empty()) axpy(1, shift_, d);
    scale(factor_, d, d);
    return d;
  }

  std::shared_ptr<const DistributedCsr> entries() const override {
    auto copy = std::make_shared<DistributedCsr>(block_.copy_entries());
    Csr& a = copy->local;
    for (Index i = 0; i < length(shift_); ++i) {
      for (Index k = a.start[i]; k < a.start[i + 1]; ++k) a.value[k] += a.column[k] == i ? shift_[i] : 0;
    }
    scale(factor_, a.value, a.value);
    return copy;
  }

  void row_keys(Range rows, std::span<Global> keys) const override { block_.row_keys(rows, keys); }
  std::string row_name(Index row) const override { return block_.row_name(row); }

 private:
  FieldMatrix& block_;
  Array<double> shift_;
  double factor_ = 1;
};

struct FieldSolvers::Part {
  int field;
  SharedCommunicator team;
  std::unique_ptr<ShiftedBlock> matrix = nullptr;
  OperatorPtr solver = nullptr;
  Array<double> weight = {}, weighted = {};  // empty unless it is calibrated

  // Rounding errors are left alone, and so is a response too far from 1 to be a smoother's doing.
  void calibrate() {
    weight.assign(matrix->rows(), 1.0);
    weighted.resize(matrix->rows());
    matrix->apply(weight, weighted);
    solver->apply(weighted, weight);
    for (double& w : weight) w = w > 0.5 && w < 2 && std::abs(w - 1) > 1e-9 ? 1 / w : 1;
  }
};

FieldSolvers::FieldSolvers(const Fields& fields, std::vector<Block> blocks, int batch, Calibrate calibrate)
    : fields_(fields), calibrate_(calibrate), views_(fields.count()) {
  const std::vector<SharedCommunicator> teams = form_teams(fields);
  for (const Block& block : blocks) parts_.push_back({block.field, teams[block.field]});
  schedule(batch);
  set_up(blocks, batch);
  for (const Part& part : parts_) linear_ &= !part.solver || part.solver->traits().linear;
  linear_ = fields.matrix().comm().all(linear_);
}

FieldSolvers::~FieldSolvers() = default;

// Larger teams go first, so that no rank waits while another works through fields of its own.
void FieldSolvers::schedule(int batch) {
  for (int block = 0; block < batch; ++block) {
    if (parts_[block].team) in_turn_.push_back(block);
  }
  const auto team_size = [&](int block) { return parts_[block].team->size(); };
  std::ranges::sort(in_turn_, {}, [&](int block) { return std::pair(-team_size(block), block); });
  const auto alone = std::ranges::find(in_turn_, 1, team_size);
  if (thread_count() == 1 || in_turn_.end() - alone < thread_count()) return;
  on_threads_.assign(alone, in_turn_.end());
  in_turn_.erase(alone, in_turn_.end());
}

// A rank that has failed still meets its later teams, to tell them so.
void FieldSolvers::set_up(std::vector<Block>& blocks, int batch) {
  fields_.matrix().comm().roll_call();
  Failure failure;
  const auto join_team = [&](int block) {
    try {
      parts_[block].team->together([&] {
        if (failure) throw Error(failure);
        set_up_part(parts_[block], blocks[block]);
      });
    } catch (const Error& error) {
      failure = error.failure();
    }
  };
  for (const int block : in_turn_) join_team(block);
  for (int block = batch; block < length(parts_); ++block) {
    if (parts_[block].team) join_team(block);
  }
  if (failure) throw Error(failure);

  parallel_parts(length(on_threads_), [&](int k) {
    Part& part = parts_[on_threads_[k]];
    part.team->together([&] { set_up_part(part, blocks[on_threads_[k]]); });
  });
}

void FieldSolvers::set_up_part(Part& part, Block& block) {
  std::unique_ptr<FieldMatrix>& view = views_[part.field];
  if (!view) view = std::make_unique<FieldMatrix>(fields_, part.field, part.team);
  part.matrix = std::make_unique<ShiftedBlock>(*view, std::move(block.shift));
  part.solver = block.method.build(*part.matrix);
  if (calibrate_ == Calibrate::yes && part.solver->traits().linear) part.calibrate();
}

void FieldSolvers::solve(int block, ConstVector b, Vector x) {
  Part& part = parts_[block];
  if (!part.team) return;
  if (!part.weight.empty()) {
    multiply_each(part.weight, b, part.weighted);
    b = part.weighted;
  }
  part.solver->apply(b, x);
  scale(part.matrix->factor(), x, x);
}

void FieldSolvers::multiply(int block, ConstVector x, Vector y) {
  if (parts_[block].team) parts_[block].matrix->apply_unscaled(x, y);
}

void FieldSolvers::solve_batch(ConstVector b, Vector x) {
  const auto solve_field = [&](int block) {
    const Range rows = fields_.range(parts_[block].field);
    solve(block, rows.of(b), rows.of(x));
  };
  for (const int block : in_turn_) solve_field(block);
  if (on_threads_.empty()) return;
  parallel_parts(length(on_threads_), [&](int k) { solve_field(on_threads_[k]); });
}

}  // namespace keel
