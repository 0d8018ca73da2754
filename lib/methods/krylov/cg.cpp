#include "methods/krylov/cg.hpp"

#include "base/core/threads.hpp"

namespace keel {

ConjugateGradients::ConjugateGradients(Matrix& a, const Config& config, OperatorPtr preconditioner)
    : Iteration(config),
      a_(a),
      m_(std::move(preconditioner)),
      diagonal_(dynamic_cast<const DiagonalOperator*>(m_.get())),
      flexible_(!m_->traits().linear),
      r_(a.rows()),
      z_(diagonal_ != nullptr ? 0 : a.rows()),
      p_(a.rows()),
      q_(a.rows()),
      sums_(a.comm(), 2) {}

Outcome ConjugateGradients::solve(ConstVector b, Vector x, Stopping& stop) {
  set_zero(x);
  copy(b, r_);
  return iterate(x, stop);
}

Outcome ConjugateGradients::iterate(Vector x, Stopping& stop) {
  set_zero(p_);
  set_zero(q_);
  double alpha = 0, rho = 0;
  for (Global k = 0;; ++k) {
    const double norm = lower_residual(alpha);  // r -= alpha q
    if (stop.reached(k, norm, r_)) {
      axpy(alpha, p_, x);
      return stop.outcome();
    }
    const auto [rz, zq] = precondition();  // z = M r
    if (!(rz > 0)) {
      axpy(alpha, p_, x);
      // A diagonal preconditioner takes its signs from the matrix.
      return diagonal_ != nullptr ? lost_positivity_of_matrix(rz) : lost_positivity_of_preconditioner(rz);
    }
    // The Polak-Ribiere form, z . (r - r_old), tolerates a preconditioner that varies.
    const double beta = k == 0 ? 0 : (flexible_ ? -alpha * zq : rz) / rho;
    rho = rz;
    advance(alpha, beta, x);  // x += alpha p, p = z + beta p

    a_.apply_dot(p_, q_, sums_, 0);  // q = A p
    const double pq = sums_.reduce(1)[0];
    if (!(pq > 0)) return lost_positivity_of_matrix(pq);
    alpha = rho / pq;
  }
}

// With a diagonal preconditioner a step streams 10 vectors besides the product: r, q, D and r back here;
// r, D, p, x and p, x back in advance().
double ConjugateGradients::lower_residual(double alpha) {
  parallel_blocks(length(r_), [&](Range block, int part) {
    const Vector r = block.of<double>(r_);
    const ConstVector q = block.of<double>(q_);
    if (diagonal_ == nullptr) {
#pragma omp simd
      for (Index i = 0; i < block.size(); ++i) r[i] -= alpha * q[i];
    } else {
      const ConstVector d = block.of(diagonal_->entries());
      alignas(64) double z[block_length];
#pragma omp simd
      for (Index i = 0; i < block.size(); ++i) {
        r[i] -= alpha * q[i];
        z[i] = d[i] * r[i];
      }
      sums_.add_block(part, 1, r, ConstVector(z, r.size()));
    }
    sums_.add_block(part, 0, r, r);
  });
  const ConstVector totals = sums_.reduce();
  fused_rz_ = totals[1];
  return std::sqrt(totals[0]);
}

ConjugateGradients::Products ConjugateGradients::precondition() {
  if (diagonal_ != nullptr) return {fused_rz_, 0};
  m_->apply(r_, z_);
  sums_.add_dot(0, r_, z_);
  if (flexible_) sums_.add_dot(1, z_, q_);
  const ConstVector totals = sums_.reduce();
  return {totals[0], totals[1]};
}

void ConjugateGradients::advance(double alpha, double beta, Vector x) {
  const auto advance_along = [=, p = Vector(p_)](const auto& z) {
    parallel_each(length(p), [=](Index i) {
      x[i] += alpha * p[i];
      p[i] = z(i) + beta * p[i];
    });
  };
  if (diagonal_ != nullptr) {
    advance_along([d = diagonal_->entries(), r = ConstVector(r_)](Index i) { return d[i] * r[i]; });
  } else {
    advance_along([z = ConstVector(z_)](Index i) { return z[i]; });
  }
}

OperatorPtr build_fixed(const Config& precond, Matrix& a) {
  OperatorPtr m = build_symmetric(precond, a);
  if (!m->traits().linear) {
    throw Error(Status::unsupported, precond.label(),
                " varies from step to step, which the outer method cannot follow; cg can");
  }
  return m;
}

Outcome lost_positivity_of_matrix(double p_dot_ap) {
  if (std::isnan(p_dot_ap)) return {Status::breakdown, "a product with the matrix was not finite"};
  return {Status::indefinite_matrix,
          "the matrix is indefinite or singular (p.Ap lost its sign), and this method needs a definite one"};
}

Outcome lost_positivity_of_preconditioner(double r_dot_z) {
  if (std::isnan(r_dot_z)) return {Status::breakdown, "the preconditioner gave a result that was not finite"};
  return {Status::indefinite_preconditioner,
          "the preconditioner is indefinite (r.Mr lost its sign), and this method needs a definite one"};
}

KEEL_METHOD(cg) {
  return {.name = "cg",
          .summary =
              "Conjugate gradients, for symmetric definite matrices. It turns flexible if its preconditioner varies.",
          .options = {Option::inner("precond", "diagonal", "The preconditioner.")},
          .needs = Method::Needs::product,
          .iterates = true,
          .reproducible = true,
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            return std::make_unique<ConjugateGradients>(a, config, build_symmetric(config.inner("precond"), a));
          }};
}

}  // namespace keel
