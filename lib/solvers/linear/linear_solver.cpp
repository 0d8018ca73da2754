#include "solvers/linear/linear_solver.hpp"

#include <cstdio>
#include <limits>

#include "algebra/io/write.hpp"
#include "base/core/thread_room.hpp"
#include "base/core/timer.hpp"
#include "base/core/vector.hpp"
#include "solvers/linear/failure_message.hpp"
#include "solvers/linear/general_options.hpp"

namespace keel {
namespace {

constexpr Global unknown_version = -2;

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
  return active_ != nullptr ? active_->refinement->description().c_str() : "no method is set up";
}

void LinearSolver::follow_matrix() {
  const bool is_current = active_ != nullptr && active_->version == host_->version() &&
                          active_->refinement->unit() == host_->matrix()->unit();
  if (is_current) return;
  active_ = nullptr;
  try {
    host_->comm().together([&] {
      active_ = &choose_slot();
      if (!active_->refinement) {
        host_->matrix()->follow_exchange();
        active_->refinement =
            std::make_unique<Refinement>(host_->matrix(), config_, monitor_, experience_, active_ == &kept_);
      } else if (active_->version != host_->version()) {
        active_->refinement->follow_update();
      }
    });
  } catch (...) {
    forget_after_failure();
    throw;
  }
  active_->version = host_->version();
  note_setups();
}

// Returns the slot for the present matrix, empty unless its set-up can follow, and puts the right unit in force.
// For the same bits that is the reference's, or else the one that the present values call for.
LinearSolver::Slot& LinearSolver::choose_slot() {
  if (generation_ != host_->generation()) {
    kept_ = {};
    passing_ = {};
    experience_ = {.setups = experience_.setups};
    generation_ = host_->generation();
  }
  const auto is_on_present_matrix = [&](const Slot& slot) {
    return slot.refinement && slot.refinement->matrix() == host_->matrix();
  };
  if (is_on_present_matrix(kept_) && host_->can_use_unit(kept_.refinement->unit())) {
    passing_ = {};
    host_->use_unit(kept_.refinement->unit());
    return kept_;
  }
  if (!settings_.reproducible) return kept_ = {};

  host_->use_unit(host_->natural_unit());
  if (!kept_.refinement && config_.word("rebuild") != "always") return kept_;
  if (!is_on_present_matrix(passing_) || passing_.refinement->unit() != host_->natural_unit()) passing_ = {};
  return passing_;
}

// A set-up has failed half-way. The next solve starts anew, except that a reference is never given up.
void LinearSolver::forget_after_failure() {
  if (active_ == nullptr) return;
  const bool is_reference = settings_.reproducible && active_ == &kept_ && active_->version != Slot().version;
  if (!is_reference) active_->refinement.reset();
  active_->version = is_reference ? unknown_version : Slot().version;
  active_ = nullptr;
}

void LinearSolver::note_setups() {
  report_.setups = experience_.setups;
  report_.setup_time = experience_.setup_time;
  report_.null_vectors = active_->refinement->system().null_vectors();
}

void LinearSolver::solve(const double* b, double* x, const Failure& refusal) {
  const SettingsScope scope(settings_);
  const Timer timer;
  const Traffic& traffic = host_->comm().traffic();
  Traffic before = traffic;
  ++report_.solves;
  report_.iterations = 0;
  report_.at_floor = false;
  report_.residual = report_.residual_norm = report_.rhs_norm = report_.first_residual = report_.first_residual_norm =
      report_.backward_error = std::numeric_limits<double>::max();
  Failure failure;
  try {
    follow_matrix();
    before = traffic;
    const Scaling scaling = import_vectors(b, x, refusal);
    if (!dumped_ && !config_.word("dump").empty()) dump(b, scaling);
    solve_scaled(x, scaling);
  } catch (...) {
    failure = current_failure();
  }
  report_.status = failure.status;
  report_.solve_time = timer.seconds();
  report_.traffic = {traffic.reductions - before.reductions, traffic.exchanges - before.exchanges,
                     traffic.messages - before.messages};
  if (failure) throw Error(failure);
}

// The scaling is known only when all ranks have seen their vectors. It is usually that of the last solve, so they are
// imported with that as they are looked at.
LinearSolver::Scaling LinearSolver::import_vectors(const double* b, const double* x, const Failure& refusal) {
  const HostLayout& layout = host_->layout();
  Refinement& refinement = *active_->refinement;
  const Scaling expected = scaling_for(last_largest_of_b_, 1);
  const auto import = [&](const double* host, double factor, Vector own) {
    return refusal || (host == nullptr && layout.size() > 0) ? INFINITY : layout.import_vector(host, factor, own);
  };
  double largest[2] = {import(b, expected.b, refinement.b()), import(x, expected.x, refinement.x())};
  host_->comm().all_reduce(largest, Reduce::max);
  if (std::isinf(largest[0]) || std::isinf(largest[1]) || is_fill_value(largest[0])) refuse_vectors(b, x, refusal);

  const Scaling scaling = scaling_for(largest[0], largest[1]);
  if (scaling.b != expected.b) import(b, scaling.b, refinement.b());
  if (scaling.x_is_zero ? !std::isfinite(expected.x) : scaling.x != expected.x)
    import(x, scaling.x_is_zero ? std::copysign(0.0, expected.x) : scaling.x, refinement.x());
  if (largest[0] > 0) last_largest_of_b_ = largest[0];
  return scaling;
}

void LinearSolver::refuse_vectors(const double* b, const double* x, const Failure& refusal) {
  const HostLayout& layout = host_->layout();
  const Matrix& a = *host_->matrix();
  host_->comm().together([&] {
    if (refusal) throw Error(refusal);
    for (const auto& [vector, name] : {std::pair(b, "the right-hand side b"), std::pair(x, "the guess x")}) {
      require_array(vector, layout.size(), name);
      if (const Index row = layout.first_not_finite(vector); row >= 0)
        throw Error(Status::not_finite, name, " is not finite: it holds NaN or infinity in ", a.row_name(row));
    }
    const Vector own = active_->refinement->b();
    layout.import_vector(b, 1, own);
    if (const auto found = std::find_if(own.begin(), own.end(), is_fill_value); found != own.end()) {
      throw Error(Status::bad_argument, "the right-hand side b holds 9.97e36, the fill value of netCDF, in ",
                  a.row_name(static_cast<Index>(found - own.begin())),
                  "; the mask of the data is probably not that of the matrix");
    }
  });
}

LinearSolver::Scaling LinearSolver::scaling_for(double largest_of_b, double largest_of_x) const {
  const double unit = host_->matrix()->unit();
  const bool x_is_zero = largest_of_x == 0;
  if (largest_of_b > 0) return {normalising_factor(largest_of_b), normalising_factor(largest_of_b) / unit, x_is_zero};
  const double of_x = normalising_factor(largest_of_x);
  return {std::clamp(of_x * unit, -0x1p1020, 0x1p1020), of_x, x_is_zero};
}

void LinearSolver::dump(const double* b, const Scaling& scaling) {
  const Vector own = active_->refinement->b();
  host_->layout().import_vector(b, 1, own);
  dump_system(config_.word("dump"), *host_->matrix(), own);
  host_->layout().import_vector(b, scaling.b, own);
  dumped_ = true;
}

void LinearSolver::solve_scaled(double* x, const Scaling& scaling) {
  Refinement& refinement = *active_->refinement;
  Refinement::Result result;
  try {
    result = refinement.solve(atol_ * std::abs(scaling.b), scaling.x_is_zero);
  } catch (...) {
    forget_after_failure();  // of a set-up within the solve
    throw;
  }
  note_setups();
  const auto in_host_units = [&](double norm) {
    return std::fmin(norm / std::abs(scaling.b), std::numeric_limits<double>::max());
  };
  const auto relative = [&](double norm) {
    return result.rhs_norm > 0 ? std::fmin(norm / result.rhs_norm, std::numeric_limits<double>::max())
                               : in_host_units(norm);
  };
  report_.iterations = result.iterations;
  report_.rhs_norm = in_host_units(result.rhs_norm);
  report_.residual_norm = in_host_units(result.residual_norm);
  report_.residual = relative(result.residual_norm);
  report_.first_residual_norm = in_host_units(result.first_residual_norm);
  report_.first_residual = relative(result.first_residual_norm);
  report_.backward_error = result.backward_error;
  report_.at_floor = result.at_floor;

  const double size = result.solution_norm == 0 ? 1 : result.solution_norm / std::abs(scaling.x);
  if (size < 1e308 && size > 1e-292) {
    host_->layout().export_vector(refinement.x(), result.solution_norm == 0 ? 0 : 1 / scaling.x, x);
  } else if (result.outcome.status == Status::ok) {
    result.outcome = {Status::not_finite,
                      "the solution lies outside the range of double precision; rescale the system"};
  }
  if (result.outcome.status != Status::ok) throw_failure(refinement, result, report_, config_);
}

}  // namespace keel
