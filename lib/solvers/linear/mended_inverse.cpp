#include "solvers/linear/mended_inverse.hpp"

#include "base/core/threads.hpp"

namespace keel {

MendedInverse::MendedInverse(Matrix& a, Operator& exact_inverse)
    : a_(dynamic_cast<SlicedMatrix*>(&a)), inverse_(exact_inverse.as_preconditioner()) {}

// Half the sum of a row and its 1-norm is the diagonal entry of an M-matrix. Any matrix is bounded by its 1-norms, so
// the sweeps together converge on every definite one.
void MendedInverse::follow(const Drift& drift, const RowSums& sums) {
  constexpr Index lanes = SlicedRows::lanes;
  has_sweeps_ = a_ != nullptr && drift.has_changed_rows();
  if (!has_sweeps_) return;
  slices_.assign(drift.changed_slices().begin(), drift.changed_slices().end());
  step_.resize(slices_.size() * lanes);
  defect_.resize(step_.size());
  parallel_ranges(length(slices_), [&](Range range, int) {
    for (Index k = range.begin; k < range.end; ++k) {
      const Index first = slices_[k] * lanes, count = std::min(lanes, a_->rows() - first);
      double* const step = &step_[std::size_t{lanes} * k];
#pragma omp simd
      for (Index l = 0; l < count; ++l) {
        const double surplus = simd::larger<double>(sums.surplus[first + l], 0);
        step[l] = drift.has_changed(sums, first + l) ? 2 * sums.weight[first + l] / (1 + surplus) : 0;
      }
    }
  });
}

void MendedInverse::apply(ConstVector r, Vector z) {
  constexpr Index lanes = SlicedRows::lanes;
  inverse_.apply(r, z);
  if (!has_sweeps_) return;
  // The zeros of Chebyshev's polynomial for the eigenvalues from 1/4 to 2 of the Jacobi-scaled rows.
  for (const double zero : {1.933, 0.790, 1.460, 0.317}) {
    const double omega = 1 / zero;
    a_->sliced().residual_in(a_->halo(), slices_, r, z, defect_);
    parallel_ranges(length(slices_), [&](Range range, int) {
      for (Index k = range.begin; k < range.end; ++k) {
        const Index first = slices_[k] * lanes, count = std::min(lanes, length(z) - first);
        const double *step = &step_[std::size_t{lanes} * k], *defect = &defect_[std::size_t{lanes} * k];
        const auto relax = [&, omega, unknowns = &z[first]](Index rows) {
#pragma omp simd
          for (Index l = 0; l < rows; ++l)
            unknowns[l] = step[l] != 0 ? unknowns[l] + omega * step[l] * defect[l] : unknowns[l];
        };
        count == lanes ? relax(lanes) : relax(count);
      }
    });
  }
}

}  // namespace keel
