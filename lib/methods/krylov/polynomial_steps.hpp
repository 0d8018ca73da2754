#pragma once

namespace keel {

// A polynomial in M A is applied as a run of the steps d = keep d + take M (b - A x), x += d, from x = 0.
struct PolynomialStep {
  double keep, take;
};

// The steps whose residual polynomials have the least maximum between two bounds (Saad, Algorithm 12.1).
class ChebyshevSteps {
 public:
  ChebyshevSteps(double lowest, double highest)
      : theta_((highest + lowest) / 2), delta_((highest - lowest) / 2), rho_(delta_ / theta_) {}

  PolynomialStep first() const { return {0, 1 / theta_}; }
  PolynomialStep next() {
    const double previous = rho_;
    rho_ = 1 / (2 * theta_ / delta_ - previous);
    return {rho_ * previous, 2 * rho_ / delta_};
  }

 private:
  double theta_, delta_, rho_;
};

}  // namespace keel
