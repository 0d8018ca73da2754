#include <limits>

#include "solvers/linear/strategy.hpp"

namespace keel {
namespace {

// The set-up of the reference matrix is never replaced, and every solve starts with it unless the matrix is too far
// from the reference. A second ladder, made from the present matrix alone, answers where the first cannot. It is kept
// only as long as it is exactly what a new one would be.
class ReproducibleStrategy final : public Strategy {
 public:
  ReproducibleStrategy(Matrix& a, RowSums& sums, const Config& config, Experience& experience, bool is_reference)
      : Strategy(a, sums, config, experience), outlook_{config.real("solves")} {
    start_present(0, "");
    if (!is_reference || keeps_nothing()) return;
    reference_ = std::move(present_);
    started_from_.reset();
    patience_of_reference_ = patience_on_rung();
    fingerprint_ = fingerprint();
  }

  void prepare() override {
    is_cornered_ = false;
    if (reference_ && reference_serves_) {
      active_ = reference_.get();
    } else {
      start_present(0, "");
    }
  }

  Global patience(double /*digits*/) override {
    if (active_ != reference_.get()) return patience_on_rung();
    if (!reference_->is_stale()) return patience_of_reference_;
    // A fresh set-up must still get its turn, unless a low maxit shows that the caller means to stop there.
    constexpr Global low_limit = 100, steps_of_old_factor = 30;
    const Global limit = config_.integer("maxit");
    if (!reference_->has_factor() && limit < low_limit && !reference_->drift().is_large())
      return patience_of_reference_;
    const bool gives_up_early = reference_->has_factor() && config_.is_auto("rebuild");
    return std::min({patience_of_reference_, limit / 2, gives_up_early ? steps_of_old_factor : limit});
  }

  bool recover(const Outcome& failure) override {
    if (active_ != reference_.get()) {
      started_from_.reset();
      return climb(failure, outlook_);
    }
    if (!reference_->is_stale()) return climb_beside_reference(failure);
    start_present(0, "");
    return true;
  }

 private:
  void before_update() override {
    if (reference_) {
      active_ = reference_.get();
      present_.reset();
      reference_->before_update();
    }
    reference_serves_ = false;
    started_from_.reset();
  }

  void after_update() override {
    if (reference_) {
      reference_->after_update();
      reference_serves_ = reference_->is_fit() && !(config_.is_auto("rebuild") && reference_->drift().is_large());
    }
    if (!reference_serves_) return start_present(0, "");
    // An update to the reference's own values must answer as if there had been none.
    if (reference_->drift().is_none() && fingerprint() == fingerprint_) return reference_->regard_as_fresh();
    reference_->mend();
  }

  // Puts the second ladder in force, as it is when it has just been made.
  void start_present(std::size_t rung, std::string_view earlier_failure) {
    if (started_from_ == rung) return void(active_ = present_.get());
    started_from_.reset();
    present_.reset();
    a_.comm().together([&] { present_ = std::make_unique<Ladder>(a_, sums_, config_); });
    active_ = present_.get();
    set_up([&] {
      present_->choose(outlook_);
      present_->set_up_from(rung, earlier_failure);
    });
    started_from_ = rung;
  }

  // The present matrix is the reference, so its first choice would only fail again.
  bool climb_beside_reference(const Outcome& failure) {
    const std::size_t rung = reference_->rung();
    if (blames_form(failure)) {
      start_present(rung, "");
      started_from_.reset();
      return climb(failure, outlook_);
    }
    if (patience_of_reference_ == std::numeric_limits<Global>::max()) return false;
    try {
      start_present(rung + 1, status_name(failure.status));
      return true;
    } catch (const Error& error) {
      if (!is_fault_of_method(error.status()) || is_lack_of_memory(error.status())) throw;
      active_ = reference_.get();
      return false;
    }
  }

  // u . A v for fixed random vectors, summed exactly.
  double fingerprint() {
    Array<double> u(a_.rows()), image(a_.rows());
    fill_pseudo_random(a_, 7, u);
    a_.apply(u, image);
    fill_pseudo_random(a_, 8, u);
    for (Index i = 0; i < length(sums_.weight); ++i) u[i] *= sums_.weight[i];
    return Sums(a_.comm(), 1).dot(u, image);
  }

  Outlook outlook_;
  std::unique_ptr<Ladder> reference_, present_;
  Global patience_of_reference_ = 0;
  double fingerprint_ = 0;
  bool reference_serves_ = true;
  std::optional<std::size_t> started_from_;  // the rung, until present_ has climbed or the matrix has changed
};

}  // namespace

std::unique_ptr<Strategy> make_reproducible_strategy(Matrix& a, RowSums& sums, const Config& config,
                                                     Experience& experience, bool is_reference) {
  return std::make_unique<ReproducibleStrategy>(a, sums, config, experience, is_reference);
}

}  // namespace keel
