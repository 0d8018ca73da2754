#include "solvers/ode/stage_solver.hpp"

#include <complex>

namespace keel {
namespace {

constexpr double stage_accuracy = 0.01;  // that an iterative solver must reach, in tolerances

}  // namespace

StageSolver::StageSolver(Equations& equations, const Jacobian& a, const LinearPlan& plan, Pencil& pencil)
    : equations_(equations), pencil_(pencil), work_(equations.rows(), plan.has_lanes() ? 0 : 4) {
  if (plan.has_lanes()) {
    lanes_.emplace(equations, a, plan);
  } else {
    mass_ = equations.mass().given_values();
  }
}

void StageSolver::restart() {
  if (lanes_) lanes_->restart();
}

bool StageSolver::factor(const RadauCoefficients& method, double h, ConstVector mass) {
  method_ = &method;
  h_ = h;
  const double real = method.eigenvalues.re[0];
  if (!lanes_) {
    std::ranges::copy(mass, mass_.begin());
    return pencil_.factor(h / real, mass);
  }
  ++equations_.counts().factorisations;
  if (lanes_->factor(1 / h * method.eigenvalues, real / h, mass)) return true;
  equations_.note(Setback::singular);
  return false;
}

void StageSolver::solve(PaddedVectors& x) {
  if (!lanes_) {
    pencil_.solve(x[0], stage_accuracy);
    for (int lane = 1; 2 * lane < method_->stages; ++lane) solve_complex(lane, x[2 * lane - 1], x[2 * lane]);
    return;
  }
  LaneVectors vectors{};
  for (int k = 0; k < most_radau_stages; ++k) {
    vectors[RadauCoefficients::lane_of(k)] = k < method_->stages ? x.data(k) : nullptr;
  }
  ++equations_.counts().solves;
  lanes_->solve(vectors);
}

// A real matrix keeps the real and imaginary parts of its lane apart.
void StageSolver::solve_real(Vector first, Vector second) {
  if (!lanes_) {
    pencil_.solve(first, stage_accuracy);
    if (second.data() != nullptr) pencil_.solve(second, stage_accuracy);
    return;
  }
  LaneVectors vectors{first.data()};
  vectors[ComplexLanes::count] = second.data();
  ++equations_.counts().solves;
  lanes_->solve(vectors);
}

// With the real eigenvalue g, M = g B / h - A and K = M^-1 g B / h, the system is (I + d K) x = M^-1 b, where
// d = lambda / g - 1. The eigenvalues of K lie in the disc over [0, 1]: at 0 for stiff and algebraic components, and at
// 1 for slow ones and invariants. Each step of Richardson's iteration is exact for one point of the disc. The two ends
// come first, and the rest aim at its centre. Newton's method removes what remains.
void StageSolver::solve_complex(int lane, Vector re, Vector im) {
  using Complex = std::complex<double>;
  const double real = method_->eigenvalues.re[0];
  const Complex d = Complex(method_->eigenvalues.re[lane], method_->eigenvalues.im[lane]) / real - 1.0;
  const Vector residual_re = work_[0], residual_im = work_[1], image_re = work_[2], image_im = work_[3];
  pencil_.solve(re, stage_accuracy);
  pencil_.solve(im, stage_accuracy);
  copy_padded(re, residual_re);
  copy_padded(im, residual_im);
  const auto apply_k = [&](ConstVector x, Vector image) {
    std::ranges::fill(image, 0.0);
    equations_.mass().add_product(real / h_, mass_, x, image);
    pencil_.solve(image, stage_accuracy);
  };
  Complex weight = 1;
  for (int step = 1; step < method_->stages + 2; ++step) {
    apply_k(residual_re, image_re);
    apply_k(residual_im, image_im);
    const Complex keep = 1.0 - weight, take = weight * d;
    weight = 1.0 / (1.0 + d * (step == 1 ? 1 : 0.5));
    for (Index i = 0; i < equations_.rows(); ++i) {
      const Complex residual =
          keep * Complex(residual_re[i], residual_im[i]) - take * Complex(image_re[i], image_im[i]);
      residual_re[i] = residual.real();
      residual_im[i] = residual.imag();
      re[i] += (weight * residual).real();
      im[i] += (weight * residual).imag();
    }
  }
}

}  // namespace keel
