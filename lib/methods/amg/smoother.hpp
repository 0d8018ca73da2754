#pragma once

#include "methods/amg/packed_matrix.hpp"
#include "methods/amg/plan.hpp"

namespace keel::amg {

// Relaxation on A x = b, with its own copy of A. The sweeps after a coarse correction are the adjoint of those before
// it, which keeps the cycle symmetric. Calls are collective; x and r need room for the columns of A.
template <class Real>
class Smoother {
 public:
  virtual ~Smoother() = default;

  // Starts from zero, or from the given x, and leaves r = b - A x.
  virtual void before(const Array<Real>& b, Array<Real>& x, Array<Real>& r, bool from_zero) = 0;
  // It may swap x with the spare vector.
  virtual void after(const Array<Real>& b, Array<Real>& x, Array<Real>& spare) = 0;
};

template <class Real>
std::unique_ptr<Smoother<Real>> make_polynomial_smoother(const DistributedCsr& a, Halo halo, const Plan& plan);
template <class Real>
std::unique_ptr<Smoother<Real>> make_gauss_seidel_smoother(const DistributedCsr& a, Halo halo, const Plan& plan);

}  // namespace keel::amg
