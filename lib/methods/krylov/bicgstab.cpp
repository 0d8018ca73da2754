#include <array>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "methods/registry/iteration.hpp"

namespace keel {
namespace {

// Van der Vorst's BiCGStab, preconditioned from the right. A step takes two products and three reductions.
// Where the underlying Lanczos process breaks down, it starts again with a random shadow vector.
class BiCgStab final : public Iteration {
 public:
  BiCgStab(Matrix& a, const Config& config)
      : Iteration(config), a_(a), m_(config.inner("precond").build(a)), sums_(a.comm(), 3) {
    for (Array<double>* vector : {&r_, &shadow_, &p_, &v_, &z_, &t_}) vector->resize(a.rows());
  }

  Traits traits() const override { return {.linear = false, .setup_cost = m_->traits().setup_cost}; }
  bool take_new_values() override { return m_->take_new_values(); }

  Outcome solve(ConstVector b, Vector x, Stopping& stop) override {
    constexpr int max_futile_starts = 3;
    set_zero(x);
    copy(b, r_);
    copy(b, shadow_);
    double best = sums_.norm(b);
    if (stop.reached(0, best, b)) return stop.outcome();
    for (int start = 1, futile = 0; futile < max_futile_starts; ++start) {
      if (const std::optional<Outcome> outcome = iterate(x, stop)) return *outcome;
      a_.residual(b, x, r_);
      const double norm = sums_.norm(r_);
      if (!std::isfinite(norm)) break;
      futile = norm < 0.9 * best ? 0 : futile + 1;
      best = std::min(best, norm);
      fill_pseudo_random(a_, start, shadow_);
    }
    return {Status::breakdown, "BiCGStab broke down again and again; GMRES is safer"};
  }

 private:
  // Continues from x and its residual. It returns nothing at a breakdown.
  std::optional<Outcome> iterate(Vector x, Stopping& stop) {
    copy(r_, p_);
    double rho = sums_.dot(shadow_, r_);
    while (true) {
      m_->apply(p_, z_);
      a_.apply(z_, v_);
      const double alpha = rho / sums_.dot(shadow_, v_);
      if (!std::isnormal(alpha)) return std::nullopt;
      advance(alpha, v_, x);  // x += alpha z, r -= alpha v

      m_->apply(r_, z_);
      a_.apply(z_, t_);
      const double omega = stabilising_step();
      if (!std::isfinite(omega)) return std::nullopt;
      advance(omega, t_, x);

      const auto [rr, rho_next, shadow_square] = products(r_, shadow_);
      if (stop.reached(stop.steps() + 1, std::sqrt(rr), r_)) return stop.outcome();
      if (omega == 0 || std::abs(rho_next) <= 1e-17 * std::sqrt(rr * shadow_square)) return std::nullopt;
      const double beta = rho_next / rho * alpha / omega;
      rho = rho_next;
      parallel_each(length(p_), [=, p = p_.data(), r = r_.data(), v = v_.data()](Index i) {
        p[i] = r[i] + beta * (p[i] - omega * v[i]);
      });
    }
  }

  // The omega that minimises |r - omega t|, kept away from 0 (Sleijpen and van der Vorst).
  double stabilising_step() {
    constexpr double least_cosine = 0.01;
    const auto [tt, tr, rr] = products(t_, r_);
    if (tt == 0) return 0;
    return std::copysign(std::max(std::abs(tr), least_cosine * std::sqrt(tt * rr)), tr) / tt;
  }

  void advance(double step, ConstVector image, Vector x) {
    parallel_each(length(x), [=, z = z_.data(), r = r_.data()](Index i) {
      x[i] += step * z[i];
      r[i] -= step * image[i];
    });
  }

  // u . u, u . w and w . w.
  std::array<double, 3> products(ConstVector u, ConstVector w) {
    parallel_blocks(length(u), [&](Range block, int part) {
      sums_.add_block(part, 0, block.of(u), block.of(u));
      sums_.add_block(part, 1, block.of(u), block.of(w));
      sums_.add_block(part, 2, block.of(w), block.of(w));
    });
    const ConstVector totals = sums_.reduce();
    return {totals[0], totals[1], totals[2]};
  }

  Matrix& a_;
  OperatorPtr m_;
  Array<double> r_, shadow_, p_, v_, z_, t_;
  Sums sums_;
};

}  // namespace

KEEL_METHOD(bicgstab) {
  return {.name = "bicgstab",
          .summary = "BiCGStab, for any matrix. It keeps six vectors, and a step takes two products.",
          .options = {Option::inner("precond", "diagonal", "The preconditioner.")},
          .needs = Method::Needs::product,
          .iterates = true,
          .reproducible = true,
          .build = construct<BiCgStab>};
}

}  // namespace keel
