#include "solvers/linear/drift.hpp"

#include "base/core/threads.hpp"
#include "base/simd/simd.hpp"

namespace keel {
namespace {

// The drift is large if this share of the rows has changed by this ratio, or any row by a wild one.
constexpr double many_rows = 0.1, large_ratio = 1.5, wild_ratio = 1e3;

struct alignas(64) DriftCounts {
  Global different = 0, far = 0, wild = 0;
};

}  // namespace

// A row's sum is what the smoothest errors feel of it. With half the time step it is four times as large, while the
// 1-norm hardly changes. It counts where it is positive by more than rounding.
void Drift::measure(const RowSums& sums, Communicator& comm) {
  using simd::lanes;
  const Index n = length(first_weight_);
  slice_has_changed_.resize((n + lanes - 1) / lanes);
  std::vector<DriftCounts> of_part(thread_count());
  parallel_blocks(n, [&](Range block, int part) {
    const double *weight = sums.weight.data(), *first_weight = first_weight_.data();
    const float *surplus = sums.surplus.data(), *first_surplus = first_surplus_.data();
    alignas(64) std::uint8_t changed[block_length] = {};
    Global different = 0, far = 0, wild = 0;
#pragma omp simd reduction(+ : different, far, wild)
    for (Index i = block.begin; i < block.end; ++i) {
      const double high = simd::larger(weight[i], first_weight[i]), low = simd::smaller(weight[i], first_weight[i]);
      // Both sums, times both weights.
      const double sum = surplus[i] * first_weight[i], first_sum = first_surplus[i] * weight[i];
      const double high_sum = simd::larger(sum, first_sum), low_sum = simd::smaller(sum, first_sum);
      const bool sum_counts =
          (high_sum > RowSums::single_rounding * high) & (low_sum > -RowSums::single_rounding * high);
      different += (high != low) | (high_sum != low_sum);
      far += (high > large_ratio * low) | (sum_counts & (high_sum > large_ratio * low_sum));
      wild += high > wild_ratio * low;
    }
#pragma omp simd
    for (Index k = 0; k < block.size(); ++k) changed[k] = has_changed(sums, block.begin + k);
    for (Index k = 0; k < block.size(); k += lanes) {
      std::uint64_t any = 0;
      std::memcpy(&any, changed + k, lanes);
      slice_has_changed_[(block.begin + k) / lanes] = any != 0;
    }
    of_part[part] = {of_part[part].different + different, of_part[part].far + far, of_part[part].wild + wild};
  });
  changed_slices_.clear();
  changed_slices_.reserve(slice_has_changed_.size());
  for (Index slice = 0; slice < length(slice_has_changed_); ++slice) {
    if (slice_has_changed_[slice] != 0) changed_slices_.push_back(slice);
  }

  enum { rows, slices, different, far, wild };
  Global counts[] = {n, length(changed_slices_), 0, 0, 0};
  for (const DriftCounts& part : of_part) {
    counts[different] += part.different;
    counts[far] += part.far;
    counts[wild] += part.wild;
  }
  comm.all_reduce(counts, Reduce::sum);
  is_none_ = counts[different] == 0;
  is_large_ = counts[wild] > 0 || static_cast<double>(counts[far]) > many_rows * static_cast<double>(counts[rows]);
  has_changed_rows_ = counts[slices] > 0;
}

}  // namespace keel
