#include "base/core/vector.hpp"
#include "methods/band/spike_system.hpp"

namespace keel {
namespace {

Interval columns_of_rank(const Spikes& spikes) {
  const std::span<const BandBlock> blocks = spikes.jacobi().blocks();
  if (blocks.empty()) return own_rows(spikes.jacobi().matrix().partition());
  return {spikes.columns(blocks.front()).begin, spikes.columns(blocks.back()).end};
}

class ExplicitProduct final : public SpikeSystem, public ProductOnly {
 public:
  explicit ExplicitProduct(Spikes& spikes)
      : ProductOnly(spikes.jacobi().matrix()),
        spikes_(spikes),
        margins_(shared_comm(), partition(), columns_of_rank(spikes)) {}

  void apply(ConstVector x, Vector y) override {
    const ConstVector around = margins_.fetch(x);
    spikes_.multiply([&](Global column) { return *margins_.find(column, x, around); }, y);
    axpy(1, x, y);
  }

  Matrix& matrix() override { return *this; }
  void take_new_spikes() override {}
  void right_hand_side(ConstVector z, Vector c) override { copy(z, c); }
  void complete(ConstVector, ConstVector y, Vector x) override { copy(y, x); }

 private:
  Spikes& spikes_;
  Margins margins_;
};

}  // namespace

std::unique_ptr<SpikeSystem> explicit_product(Spikes& spikes) { return std::make_unique<ExplicitProduct>(spikes); }

}  // namespace keel
