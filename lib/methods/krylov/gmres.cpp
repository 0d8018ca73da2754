#include "methods/krylov/gmres.hpp"

#include "base/core/vector.hpp"

namespace keel {
namespace {

ArnoldiBasis::GramSchmidt gram_schmidt_of(const Config& config) {
  using enum ArnoldiBasis::GramSchmidt;
  const std::string& word = config.word("gram_schmidt");
  return word == "classical" ? classical : word == "modified" ? modified : reorthogonalised;
}

// No cycle can be longer than the solve, or than the order of the matrix.
int cycle_length(const Matrix& a, const Config& config) {
  const Global longest = std::min<Global>(config.integer("maxit"), a.partition().total());
  return static_cast<int>(std::clamp<Global>(longest, 1, config.integer("restart")));
}

Outcome why_stuck(bool met_singularity, double growth) {
  if (growth > 1.01)
    return {Status::diverged, "the residual grew; the matrix or the preconditioner may be nearly singular"};
  return {Status::stagnated, met_singularity
                                 ? "the matrix or the preconditioner is singular on what is left of the residual"
                                 : "the residual stopped falling from restart to restart"};
}

}  // namespace

Gmres::Gmres(Matrix& a, const Config& config, OperatorPtr preconditioner, Variant variant)
    : Iteration(config),
      a_(a),
      m_(std::move(preconditioner)),
      variant_(std::move(variant)),
      is_outermost_(config.is_outermost()),
      restart_(cycle_length(a, config)),
      v_(a, restart_ + 1, gram_schmidt_of(config)),
      h_(restart_, variant_.galerkin),
      sums_(a.comm(), 1) {
  variant_.flexible |= !m_->traits().linear || variant_.projection;
  if (variant_.left && variant_.flexible) {
    throw Error(Status::unsupported, config.key_of("side"),
                "=left needs a fixed preconditioner, and this one varies from step to step; use the right side");
  }
  z_.resize(variant_.flexible ? restart_ : 1);
  for (Array<double>& z : z_) z.resize(a.rows());
}

Outcome Gmres::solve(ConstVector b, Vector x, Stopping& stop) {
  // Only right-preconditioned GMRES lowers the residual in every cycle.
  const int patience = variant_.left || variant_.galerkin ? 10 : 2;
  set_zero(x);
  copy(b, v_[0]);
  double best = INFINITY;
  int idle_cycles = 0;
  End end = End::restart;
  for (Global step = 0;;) {
    const double norm = sums_.norm(v_[0]);
    if (stop.reached(step, norm, v_[0])) return stop.outcome();
    idle_cycles = norm < 0.9999 * best ? 0 : idle_cycles + 1;
    best = std::min(best, norm);
    if (idle_cycles == patience || (idle_cycles > 0 && end == End::singular)) {
      return why_stuck(end == End::singular, norm / stop.first_norm());
    }

    end = run_cycle(norm, step, stop);
    update(x);
    if (end == End::stopped) return stop.outcome();
    if (end == End::not_finite)
      return {Status::breakdown, "the matrix or the preconditioner gave a result that was not finite"};
    a_.residual(b, x, v_[0]);
  }
}

// Arnoldi's process from the residual in v_[0], whose norm is given.
Gmres::End Gmres::run_cycle(double norm, Global& step, Stopping& stop) {
  double beta = norm;
  if (variant_.left) {
    m_->apply(v_[0], z_[0]);
    beta = sums_.norm(z_[0]);
  }
  scale(1 / beta, variant_.left ? z_[0] : v_[0], v_[0]);
  h_.start(beta);
  for (int j = 0;; ++j) {
    extend_basis(j);
    const Vector column = h_.next_column();
    v_.orthonormalise(j + 1, column);
    ++step;
    const double remainder = column.back();
    if (!h_.accept_column()) return std::isfinite(remainder) ? End::singular : End::not_finite;

    // From the left this is a guess. The outermost solver, too, ends on a residual that it has formed.
    const double estimate = h_.residual_norm() * norm / beta;
    const bool is_last = estimate <= stop.target() || step >= stop.max_steps();
    const bool wants_residual = is_last ? variant_.left || is_outermost_ : j + 1 == restart_ || remainder == 0;
    if (wants_residual) return End::restart;
    if (stop.reached(step, estimate)) return End::stopped;
  }
}

void Gmres::extend_basis(int j) {
  const Vector z = z_[variant_.flexible ? j : 0];
  if (variant_.left) {
    a_.apply(v_[j], z);
    m_->apply(z, v_[j + 1]);
  } else {
    m_->apply(v_[j], z);
    if (variant_.projection) variant_.projection(z);
    a_.apply(z, v_[j + 1]);
  }
}

void Gmres::update(Vector x) {
  const ConstVector y = h_.solve();
  if (variant_.flexible) return add_combination(z_, y, x);
  if (variant_.left) return add_combination(v_.vectors(), y, x);
  set_zero(z_[0]);
  add_combination(v_.vectors(), y, z_[0]);
  m_->apply(z_[0], v_[0]);
  axpy(1, v_[0], x);
}

std::vector<Option> arnoldi_options() {
  return {Option::inner("precond", "diagonal", "The preconditioner."),
          Option::integer("restart", "30", 1, 2000, "The steps between restarts; each keeps one vector."),
          Option::choice("gram_schmidt", "classical", "classical|reorthogonalised|modified",
                         "A step takes one reduction, two, or one for each vector of the basis.")};
}

namespace {

template <bool galerkin>
Method sided_method(std::string_view name, std::string_view summary) {
  std::vector<Option> options = arnoldi_options();
  options.push_back(Option::choice("side", "right", "right|left", "Where the preconditioner stands."));
  return {.name = name,
          .summary = summary,
          .options = std::move(options),
          .needs = Method::Needs::product,
          .iterates = true,
          .reproducible = true,
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            const Gmres::Variant variant{.left = config.word("side") == "left", .galerkin = galerkin};
            return std::make_unique<Gmres>(a, config, config.inner("precond").build(a), variant);
          }};
}

}  // namespace

KEEL_METHOD(gmres) {
  return sided_method<false>("gmres",
                             "Restarted GMRES, for any matrix. It turns flexible if its preconditioner varies.");
}

KEEL_METHOD(fom) {
  return sided_method<true>("fom", "The full orthogonalisation method: GMRES's basis with CG's Galerkin condition.");
}

}  // namespace keel
