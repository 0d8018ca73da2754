#include "methods/band/spikes.hpp"

#include "base/core/float_mode.hpp"
#include "base/core/threads.hpp"
#include "base/core/vector.hpp"

namespace keel {

Spikes::Spikes(BlockJacobi& jacobi) : jacobi_(jacobi), sizes_(jacobi.blocks().size()) {
  for (const BandBlock& block : jacobi.blocks()) {
    std::vector<Spike>& spikes = spikes_.emplace_back();
    const Interval all = columns(block);
    for (const Interval side : {Interval{all.begin, block.extended.begin}, Interval{block.extended.end, all.end}}) {
      for (Global j = side.begin; j < side.end; ++j) spikes.push_back({j, true, Array<double>(block.extended.size())});
    }
  }
}

Interval Spikes::columns(const BandBlock& block) const {
  const BandMatrix& a = jacobi_.matrix();
  return block.extended.widened(a.band().lower, a.band().upper, a.partition().total());
}

Spikes::Sizes Spikes::compute() {
  const QuietFloats quiet(QuietFloats::Subnormals::flush);  // spikes die away from their end of the block
  parallel_parts(length(spikes_), [&](int block) { sizes_[block] = compute(block); });
  Sizes largest;
  for (const Sizes& sizes : sizes_) {
    largest = {std::max(largest.of_spikes, sizes.of_spikes), std::max(largest.of_matrix, sizes.of_matrix)};
  }
  return largest;
}

Spikes::Sizes Spikes::compute(int block) {
  const Bandwidths band = jacobi_.matrix().band();
  const Interval rows = jacobi_.blocks()[block].extended;
  Sizes largest;
  for (auto& [j, is_zero, values] : spikes_[block]) {
    const Interval coupled = Interval{j - band.upper, j + band.lower + 1}.within(rows);
    const auto entry = [&, column = j](Global i) { return jacobi_.row(i)[column - i + band.lower]; };
    is_zero = true;
    for (Global i = coupled.begin; i < coupled.end; ++i) {
      is_zero &= entry(i) == 0;
      largest.of_matrix = std::max({largest.of_matrix, std::abs(entry(i)), std::abs(jacobi_.row(i)[band.lower])});
    }
    if (is_zero) continue;
    std::fill(values.begin(), values.end(), 0.0);
    for (Global i = coupled.begin; i < coupled.end; ++i) values[i - rows.begin] = entry(i);
    jacobi_.solve(block, values, values);
    largest.of_spikes = std::max(largest.of_spikes, largest_magnitude(values));
  }
  return largest;
}

void Spikes::multiply(FunctionRef<double(Global)> x, Vector y) {
  jacobi_.combine(
      [&](int block, Vector result) {
        std::fill(result.begin(), result.end(), 0.0);
        for (const Spike& spike : spikes_[block]) {
          if (spike.is_zero) continue;
          const double factor = x(spike.column), *values = spike.values.data();
#pragma omp simd
          for (Index i = 0; i < length(result); ++i) result[i] += factor * values[i];
        }
      },
      y);
}

}  // namespace keel
