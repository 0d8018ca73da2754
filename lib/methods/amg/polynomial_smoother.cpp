// The l1 Jacobi and Chebyshev smoothers of Baker, Falgout, Kolev and Yang, "Multigrid smoothers for ultraparallel
// computing". With the l1 norms of the rows in D, no eigenvalue of D^-1 A exceeds 1, so none has to be estimated.
#include <cmath>
#include <numbers>

#include "algebra/matrix/row_builder.hpp"
#include "methods/amg/smoother.hpp"

namespace keel::amg {
namespace {

// The reciprocal roots of the Chebyshev polynomial for the top of the spectrum. Long and short steps alternate,
// so that rounding errors stay small.
std::vector<double> chebyshev_steps(int degree) {
  const double lowest = 1 / (1 + 1.5 * degree * degree);
  std::vector<double> steps;
  for (int k = 0; k < degree; ++k) {
    const int root = k % 2 == 0 ? k / 2 : degree - 1 - k / 2;
    steps.push_back(2 / (1 + lowest + (1 - lowest) * std::cos(std::numbers::pi * (root + 0.5) / degree)));
  }
  return steps;
}

// Sweeps of x += step D^-1 (b - A x).
template <class Real>
class PolynomialSmoother final : public Smoother<Real> {
 public:
  PolynomialSmoother(const DistributedCsr& a, Halo halo, std::span<const double> steps)
      : a_(a, std::move(halo)), steps_(steps.begin(), steps.end()) {
    make_room(inverse_norm_, a_.rows());
    parallel_ranges(a_.rows(), [&](Range rows, int) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        const RowView row = view_row(a.local, i);
        double norm = 0, diagonal = 0;
        for (Index k = 0; k < row.size; ++k) {
          norm += std::abs(row.value[k]);
          if (row.column[k] == i) diagonal = row.value[k];
        }
        inverse_norm_[i] = static_cast<Real>(norm == 0 ? 0 : 1 / std::copysign(norm, diagonal));
      }
    });
  }

  void before(const Array<Real>& b, Array<Real>& x, Array<Real>& r, bool from_zero) override {
    if (from_zero) {
      parallel_each(a_.rows(), [step = steps_[0], d = inverse_norm_.data(), b = b.data(), x = x.data()](Index i) {
        x[i] = step * d[i] * b[i];
      });
    }
    for (const Real step : std::span(steps_).subspan(from_zero ? 1 : 0)) sweep(step, b, x, r);
    a_.multiply(x,
                [b = b.data(), r = r.data()](Index i, Pack ax) { simd::store(r + i, simd::load<Pack>(b + i) - ax); });
  }

  void after(const Array<Real>& b, Array<Real>& x, Array<Real>& spare) override {
    for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) sweep(*step, b, x, spare);
  }

 private:
  using Pack = SlicePack<Real>;

  void sweep(Real step, const Array<Real>& b, Array<Real>& x, Array<Real>& spare) {
    a_.multiply(x, [step, d = inverse_norm_.data(), b = b.data(), x = x.data(), next = spare.data()](Index i, Pack ax) {
      simd::store(next + i, simd::load<Pack>(x + i) + step * simd::load<Pack>(d + i) * (simd::load<Pack>(b + i) - ax));
    });
    x.swap(spare);
  }

  PackedMatrix<Real> a_;
  std::vector<Real> steps_;
  Array<Real> inverse_norm_;
};

}  // namespace

template <class Real>
std::unique_ptr<Smoother<Real>> make_polynomial_smoother(const DistributedCsr& a, Halo halo, const Plan& plan) {
  constexpr double jacobi_step = 1.5;  // any step below 2 converges
  const bool chebyshev = plan.smoothing == Plan::Smoothing::chebyshev;
  return std::make_unique<PolynomialSmoother<Real>>(
      a, std::move(halo), chebyshev ? chebyshev_steps(plan.sweeps) : std::vector(plan.sweeps, jacobi_step));
}

template std::unique_ptr<Smoother<float>> make_polynomial_smoother(const DistributedCsr&, Halo, const Plan&);
template std::unique_ptr<Smoother<double>> make_polynomial_smoother(const DistributedCsr&, Halo, const Plan&);

}  // namespace keel::amg
