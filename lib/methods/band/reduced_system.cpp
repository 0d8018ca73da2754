#include "base/core/vector.hpp"
#include "methods/band/spike_system.hpp"

namespace keel {
namespace {

// The unknowns that have a spike, numbered in order. Where blocks are short their runs merge.
class InterfaceUnknowns {
 public:
  explicit InterfaceUnknowns(const Spikes& spikes) {
    std::vector<Interval> sides;
    for (const BandBlock& block : spikes.jacobi().all_blocks()) {
      sides.push_back({spikes.columns(block).begin, block.extended.begin});
      sides.push_back({block.extended.end, spikes.columns(block).end});
    }
    std::sort(sides.begin(), sides.end(), [](Interval a, Interval b) { return a.begin < b.begin; });
    for (const Interval side : sides) {
      Run& last = runs_.back();
      if (side.begin <= last.unknowns.end) {
        last.unknowns.end = std::max(last.unknowns.end, side.end);
      } else {
        runs_.push_back({side, last.first + last.unknowns.size()});
      }
    }
  }

  // How many lie before unknown i of the matrix. That is its number if it is one of them.
  Global number(Global i) const {
    const Run& run =
        *(std::partition_point(runs_.begin(), runs_.end(), [&](const Run& r) { return r.unknowns.begin <= i; }) - 1);
    return run.first + std::min(i, run.unknowns.end) - run.unknowns.begin;
  }
  Interval numbers(Interval unknowns) const { return {number(unknowns.begin), number(unknowns.end)}; }

  std::vector<Global> among(Interval unknowns) const {
    std::vector<Global> found;
    for (const Run& run : runs_) {
      const Interval common = run.unknowns.within(unknowns);
      for (Global i = common.begin; i < common.end; ++i) found.push_back(i);
    }
    return found;
  }

 private:
  struct Run {
    Interval unknowns;
    Global first = 0;
  };
  std::vector<Run> runs_ = {Run{}};
};

class ReducedSystem final : public SpikeSystem {
 public:
  explicit ReducedSystem(Spikes& spikes)
      : spikes_(spikes),
        jacobi_(spikes.jacobi()),
        interface_(spikes),
        own_(interface_.among(own_rows(jacobi_.matrix().partition()))),
        matrix_(jacobi_.matrix().shared_comm(), Partition(jacobi_.matrix().comm(), length(own_)), bandwidths()),
        columns_(matrix_.shared_comm(), matrix_.partition(), over_blocks([&](auto& b) { return spikes.columns(b); })),
        rows_(matrix_.shared_comm(), matrix_.partition(), over_blocks([](auto& b) { return b.written; }),
              matrix_.band().width()),
        rows_of_others_(rows_.size()) {
    for (const BandBlock& block : jacobi_.blocks()) written_.push_back(interface_.among(block.written));
  }

  Matrix& matrix() override { return matrix_; }

  void take_new_spikes() override {
    matrix_.set_values(1, [&](Vector values) {
      set_zero(values);
      set_zero(rows_of_others_);
      for (int block = 0; block < length(written_); ++block) add_spikes(block, values);
      if (jacobi_.overlaps()) rows_.add_to_owners(rows_of_others_, values);
      for (Index i = 0; i < matrix_.rows(); ++i) values[i * matrix_.band().width() + matrix_.band().lower] += 1;
    });
  }

  void right_hand_side(ConstVector z, Vector c) override {
    for (Index i = 0; i < length(own_); ++i) c[i] = z[own_[i] - jacobi_.matrix().partition().first()];
  }

  void complete(ConstVector z, ConstVector y, Vector x) override {
    const ConstVector around = columns_.fetch(y);
    spikes_.multiply([&](Global column) { return *columns_.find(interface_.number(column), y, around); }, x);
    axpby(1, z, -1, x);
  }

 private:
  Bandwidths bandwidths() const {
    Bandwidths band;
    for (const BandBlock& block : jacobi_.all_blocks()) {
      const Interval rows = interface_.numbers(block.written), columns = interface_.numbers(spikes_.columns(block));
      band.lower = std::max(band.lower, static_cast<Index>(rows.end - 1 - columns.begin));
      band.upper = std::max(band.upper, static_cast<Index>(columns.end - 1 - rows.begin));
    }
    return band;
  }

  // The numbers of the unknowns that this rank's blocks span.
  Interval over_blocks(FunctionRef<Interval(const BandBlock&)> span) const {
    if (jacobi_.blocks().empty()) return own_rows(matrix_.partition());
    return interface_.numbers({span(jacobi_.blocks().front()).begin, span(jacobi_.blocks().back()).end});
  }

  void add_spikes(int block, Vector values) {
    const BandBlock& rows = jacobi_.blocks()[block];
    const Global first = interface_.number(rows.written.begin);
    for (const Spikes::Spike& spike : spikes_.of(block)) {
      if (spike.is_zero) continue;
      const Global column = interface_.number(spike.column);
      for (Global row = first; const Global i : written_[block]) {
        rows_.find<double>(row, values, rows_of_others_)[column - row + matrix_.band().lower] +=
            jacobi_.weight(i) * spike.values[i - rows.extended.begin];
        ++row;
      }
    }
  }

  Spikes& spikes_;
  const BlockJacobi& jacobi_;
  InterfaceUnknowns interface_;
  std::vector<Global> own_;                   // this rank's interface unknowns
  std::vector<std::vector<Global>> written_;  // those that each block's solution counts for
  BandMatrix matrix_;
  Margins columns_, rows_;
  Array<double> rows_of_others_;
};

}  // namespace

std::unique_ptr<SpikeSystem> reduced_system(Spikes& spikes) { return std::make_unique<ReducedSystem>(spikes); }

}  // namespace keel
