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
      own_z_(flexible_ ? a.rows() : 0),
      p_(a.rows()),
      q_(a.rows()),
      z_(flexible_ ? own_z_ : q_),
      sums_(a.comm(), 2) {}

Outcome ConjugateGradients::solve(ConstVector b, Vector x, Stopping& stop) { return iterate(b, x, true, stop); }

// x lags r by one step: x += alpha p waits for the pass that makes the next p, or for the end.
Outcome ConjugateGradients::iterate(ConstVector first_residual, Vector x, bool from_zero, Stopping& stop) {
  ConstVector r = first_residual;
  double alpha = 0, rho = 0;
  for (Global k = 0;; ++k) {
    const bool x_is_unwritten = from_zero && k <= 1;
    const auto end_with = [&](Outcome outcome) {
      if (k > 0) x_is_unwritten ? scale(alpha, p_, x) : axpy(alpha, p_, x);
      if (k == 0 && from_zero) set_zero(x);
      return outcome;
    };
    const double norm = k == 0 ? measure_residual(r) : lower_residual(alpha, r);  // r -= alpha q
    if (stop.reached(k, norm, r)) return end_with(stop.outcome());

    const auto [rz, zq] = precondition(r, k > 0 && flexible_);  // z = M r
    // A diagonal preconditioner takes its signs from the matrix.
    if (!(rz > 0))
      return end_with(diagonal_ != nullptr ? lost_positivity_of_matrix(rz) : lost_positivity_of_preconditioner(rz));
    if (k == 0) {
      start_along(r);  // p = z
    } else {
      // The Polak-Ribiere form, z . (r - r_old), tolerates a preconditioner that varies.
      const double beta = (flexible_ ? -alpha * zq : rz) / rho;
      advance(alpha, beta, x, x_is_unwritten);  // x += alpha p, p = z + beta p
    }
    rho = rz;

    a_.apply_dot(p_, q_, sums_, 0);  // q = A p
    const double pq = sums_.reduce(1)[0];
    if (!(pq > 0)) return k == 0 ? end_with(lost_positivity_of_matrix(pq)) : lost_positivity_of_matrix(pq);
    alpha = rho / pq;
  }
}

// Adds a block's terms of r . r and, for a diagonal preconditioner, of r . z.
void ConjugateGradients::add_squares(ConstVector r, Range block, int part) {
  sums_.add_block(part, 0, block.of(r), block.of(r));
  if (diagonal_ == nullptr) return;
  const double *d = &diagonal_->entries()[block.begin], *residual = &r[block.begin];
  alignas(64) double z[block_length];
#pragma omp simd
  for (Index i = 0; i < block.size(); ++i) z[i] = d[i] * residual[i];
  sums_.add_block(part, 1, block.of(r), ConstVector(z, block.size()));
}

double ConjugateGradients::reduce_squares() {
  const ConstVector totals = sums_.reduce();
  fused_rz_ = totals[1];
  return std::sqrt(totals[0]);
}

double ConjugateGradients::measure_residual(ConstVector r) {
  parallel_blocks(length(r), [&](Range block, int part) { add_squares(r, block, part); });
  return reduce_squares();
}

// The first step reads the caller's vector and writes r_, which spares a copy. With a diagonal preconditioner a step
// streams 10 vectors besides the product: r, q, D and r back here; r, D, p, x and p, x back in advance().
double ConjugateGradients::lower_residual(double alpha, ConstVector& r) {
  parallel_blocks(length(r), [&, alpha](Range block, int part) {
    const double *before = r.data(), *q = q_.data();
    double* const after = r_.data();
#pragma omp simd
    for (Index i = block.begin; i < block.end; ++i) after[i] = before[i] - alpha * q[i];
    add_squares(r_, block, part);
  });
  r = r_;
  return reduce_squares();
}

ConjugateGradients::Products ConjugateGradients::precondition(ConstVector r, bool wants_zq) {
  if (diagonal_ != nullptr) return {fused_rz_, 0};
  m_->apply(r, z_);
  parallel_blocks(length(r), [&](Range block, int part) {
    sums_.add_block(part, 0, block.of(r), block.of<double>(z_));
    if (wants_zq) sums_.add_block(part, 1, block.of<double>(z_), block.of<double>(q_));
  });
  const ConstVector totals = sums_.reduce();
  return {totals[0], totals[1]};
}

void ConjugateGradients::start_along(ConstVector r) {
  diagonal_ != nullptr ? multiply_each(diagonal_->entries(), r, p_) : p_.swap(z_);
}

void ConjugateGradients::advance(double alpha, double beta, Vector x, bool x_is_unwritten) {
  const auto advance_along = [=, p = Vector(p_)](const auto& z) {
    const auto step_from = [=](const auto& old_x) {
      parallel_each(length(p), [=](Index i) {
        x[i] = old_x(i) + alpha * p[i];
        p[i] = z(i) + beta * p[i];
      });
    };
    x_is_unwritten ? step_from([](Index) { return 0.0; }) : step_from([=](Index i) { return x[i]; });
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
          .likes_symmetry = true,
          .iterates = true,
          .reproducible = true,
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            return std::make_unique<ConjugateGradients>(a, config, build_symmetric(config.inner("precond"), a));
          }};
}

}  // namespace keel
