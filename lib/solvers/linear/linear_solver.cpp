#include "solvers/linear/linear_solver.hpp"

#include <cstdio>
#include <limits>

#include "algebra/io/write.hpp"
#include "base/core/thread_room.hpp"
#include "base/core/timer.hpp"
#include "base/core/vector.hpp"
#include "solvers/linear/general_options.hpp"

namespace keel {
namespace {

void print_residual(Global iteration, double residual) {
  std::printf("keel: iteration %lld, residual %.6e\n", static_cast<long long>(iteration), residual);
  std::fflush(stdout);
}

}  // namespace

LinearSolver::LinearSolver(SharedHostMatrix host, std::string_view options)
    : host_(std::move(host)),
      config_(read_solver_options(host_->comm(), options)),
      settings_(chosen_settings(host_->comm(), config_)),
      atol_(config_.real("atol")) {
  const SettingsScope scope(settings_);
  if (config_.flag("monitor") && host_->comm().rank() == 0) monitor_ = print_residual;
  report_.threads = threads_that_fit(settings_.threads);
  follow_matrix();
}

const char* LinearSolver::description() const {
  return refinement_ ? refinement_->strategy().description().c_str() : "no method is set up";
}

void LinearSolver::follow_matrix() {
  if (refinement_ && version_ == host_->version()) return;
  std::unique_ptr<Refinement> current = std::move(refinement_);  // lost if this fails, so the next solve starts anew
  host_->comm().together([&] {
    if (current && generation_ == host_->generation()) return current->note_update();
    current.reset();
    earlier_setups_ = report_.setups;
    host_->matrix()->follow_exchange();
    current = std::make_unique<Refinement>(host_->matrix(), config_, monitor_);
  });
  refinement_ = std::move(current);
  version_ = host_->version();
  generation_ = host_->generation();
  note_setups();
}

void LinearSolver::note_setups() {
  report_.setups = earlier_setups_ + refinement_->strategy().setups();
  report_.setup_time = refinement_->strategy().setup_time();
  report_.null_vectors = refinement_->null_vectors();
}

void LinearSolver::solve(const double* b, double* x, const Failure& refusal) {
  const SettingsScope scope(settings_);
  const Timer timer;
  const Traffic& traffic = host_->comm().traffic();
  Traffic before = traffic;
  ++report_.solves;
  report_.iterations = 0;
  report_.residual = report_.residual_norm = report_.rhs_norm = std::numeric_limits<double>::max();
  Failure failure;
  try {
    follow_matrix();
    before = traffic;
    const Scaling scaling = check_vectors(b, x, refusal);
    if (!dumped_ && !config_.word("dump").empty()) dump(b);
    solve_scaled(b, x, scaling);
  } catch (...) {
    failure = current_failure();
  }
  report_.status = failure.status;
  report_.solve_time = timer.seconds();
  report_.traffic = {traffic.reductions - before.reductions, traffic.exchanges - before.exchanges,
                     traffic.messages - before.messages};
  if (failure) throw Error(failure);
}

LinearSolver::Scaling LinearSolver::check_vectors(const double* b, const double* x, const Failure& refusal) {
  const HostLayout& layout = host_->layout();
  const auto largest_in = [&](const double* v) {
    return refusal || (v == nullptr && layout.size() > 0) ? INFINITY : layout.largest_in(v);
  };
  double largest[2] = {largest_in(b), largest_in(x)};
  host_->comm().all_reduce(largest, Reduce::max);
  if (std::isinf(largest[0]) || std::isinf(largest[1])) {
    host_->comm().together([&] {
      if (refusal) throw Error(refusal);
      for (const auto& [vector, name] : {std::pair(b, "the right-hand side b"), std::pair(x, "the guess x")}) {
        require_array(vector, layout.size(), name);
        if (const Index row = layout.first_not_finite(vector); row >= 0) {
          throw Error(Status::not_finite, name, " is not finite: it holds NaN or infinity in ",
                      host_->matrix()->row_name(row));
        }
      }
    });
  }
  const double unit = host_->matrix()->unit();
  const bool x_is_zero = largest[1] == 0;
  if (largest[0] == 0)
    return {std::clamp(normalising_factor(largest[1]) * unit, -0x1p1020, 0x1p1020), normalising_factor(largest[1]),
            x_is_zero};
  return {normalising_factor(largest[0]), normalising_factor(largest[0]) / unit, x_is_zero};
}

void LinearSolver::dump(const double* b) {
  host_->layout().import_vector(b, 1, refinement_->b());
  dump_system(config_.word("dump"), *host_->matrix(), refinement_->b());
  dumped_ = true;
}

void LinearSolver::solve_scaled(const double* b, double* x, const Scaling& scaling) {
  const HostLayout& layout = host_->layout();
  layout.import_vector(b, scaling.b, refinement_->b());
  layout.import_vector(x, scaling.x_is_zero ? 0 : scaling.x, refinement_->x());

  Refinement::Result result;
  try {
    result = refinement_->solve(atol_ * std::abs(scaling.b), scaling.x_is_zero);
  } catch (...) {
    refinement_.reset();  // a set-up within the solve failed
    throw;
  }
  note_setups();
  report_.iterations = result.iterations;
  report_.residual_norm = result.residual_norm / std::abs(scaling.b);
  report_.rhs_norm = result.rhs_norm / std::abs(scaling.b);
  report_.residual = result.rhs_norm > 0 ? result.residual_norm / result.rhs_norm : report_.residual_norm;

  const double size = result.solution_norm == 0 ? 1 : result.solution_norm / std::abs(scaling.x);
  if (size < 1e308 && size > 1e-292) {
    layout.export_vector(refinement_->x(), result.solution_norm == 0 ? 0 : 1 / scaling.x, x);
  } else if (result.outcome.status == Status::ok) {
    result.outcome = {Status::not_finite,
                      "the solution lies outside the range of double precision; rescale the system"};
  }
  if (result.outcome.status != Status::ok) throw_failure(result);
}

void LinearSolver::throw_failure(const Refinement::Result& result) {
  Matrix& a = *host_->matrix();
  if (const Failure deferred = a.comm().collect_deferred()) throw Error(deferred);
  const Status status = result.outcome.status;
  a.comm().together([&] {
    if (status == Status::incompatible) {
      const ConstVector part = refinement_->unreachable();
      const double mine = largest_magnitude(part);
      if (a.comm().all_reduce(mine, Reduce::max) != mine) return;
      const Index row =
          std::find_if(part.begin(), part.end(), [&](double v) { return std::abs(v) == mine; }) - part.begin();
      throw Error(status,
                  "the right-hand side is incompatible: the matrix is singular, and b does not sum to zero over "
                  "the basin that holds ",
                  a.row_name(row), ". No x leaves less than ", result.unreachable_norm / result.rhs_norm,
                  " of b; x solves for the rest");
    }
    const bool symmetric = a.is_symmetric();
    const double scale = result.rhs_norm > 0 ? 1 / result.rhs_norm : report_.residual_norm / result.residual_norm;
    const std::string cause = status == Status::iteration_limit
                                  ? join("reached the iteration limit maxit=", config_.word("maxit"))
                                  : result.outcome.cause;
    throw Error(status, "not solved: ", cause, ". After ", result.iterations, " iterations the residual is ",
                report_.residual, " and the goal ", result.target * scale, " (", description(), ")",
                symmetric ? "" : ". The matrix is not symmetric");
  });
}

}  // namespace keel
