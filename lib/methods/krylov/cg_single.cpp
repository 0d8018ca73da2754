#include "base/core/threads.hpp"
#include "methods/krylov/cg.hpp"

namespace keel {
namespace {

// CG with one reduction a step (Chronopoulos and Gear). It carries s = A p by a recurrence, so that all three inner
// products are known at once.
class SingleReductionCg final : public Iteration {
 public:
  SingleReductionCg(Matrix& a, const Config& config)
      : Iteration(config), a_(a), m_(build_fixed(config.inner("precond"), a)), sums_(a.comm(), 3) {
    for (Array<double>* vector : {&r_, &z_, &w_, &p_, &s_}) vector->resize(a.rows());
  }

  Outcome solve(ConstVector b, Vector x, Stopping& stop) override {
    set_zero(x);
    set_zero(p_);
    set_zero(s_);
    copy(b, r_);
    double alpha = 1, rho = 1;
    for (Global k = 0;; ++k) {
      m_->apply(r_, z_);
      const auto [rr, rz, zw] = products();  // w = A z
      if (stop.reached(k, std::sqrt(rr), r_)) return stop.outcome();
      if (!(rz > 0)) return lost_positivity_of_preconditioner(rz);
      const double beta = k == 0 ? 0 : rz / rho;
      const double p_dot_ap = zw - beta * rz / alpha;
      if (!(p_dot_ap > 0)) return lost_positivity_of_matrix(p_dot_ap);
      rho = rz;
      alpha = rho / p_dot_ap;
      advance(alpha, beta, x);
    }
  }

  Traits traits() const override { return {.linear = false, .setup_cost = m_->traits().setup_cost}; }
  bool take_new_values() override { return m_->take_new_values(); }

 private:
  std::array<double, 3> products() {
    parallel_blocks(length(r_), [&](Range block, int part) {
      sums_.add_block(part, 0, block.of<double>(r_), block.of<double>(r_));
      sums_.add_block(part, 1, block.of<double>(r_), block.of<double>(z_));
    });
    a_.apply_dot(z_, w_, sums_, 2);
    const ConstVector totals = sums_.reduce();
    return {totals[0], totals[1], totals[2]};
  }

  void advance(double alpha, double beta, Vector x) {
    parallel_each(length(x),
                  [=, r = Vector(r_), z = Vector(z_), w = Vector(w_), p = Vector(p_), s = Vector(s_)](Index i) {
                    p[i] = z[i] + beta * p[i];
                    s[i] = w[i] + beta * s[i];
                    x[i] += alpha * p[i];
                    r[i] -= alpha * s[i];
                  });
  }

  Matrix& a_;
  OperatorPtr m_;
  Array<double> r_, z_, w_, p_, s_;
  Sums sums_;
};

}  // namespace

KEEL_METHOD(cg_single) {
  return {.name = "cg-single",
          .summary = "Conjugate gradients with one reduction a step (Chronopoulos and Gear).",
          .options = {Option::inner("precond", "diagonal", "The preconditioner.")},
          .needs = Method::Needs::product,
          .likes_symmetry = true,
          .iterates = true,
          .reproducible = true,
          .build = construct<SingleReductionCg>};
}

}  // namespace keel
