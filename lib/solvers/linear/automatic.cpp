#include "solvers/linear/automatic.hpp"

#include <cmath>

#include "algebra/matrix/stencil_matrix.hpp"
#include "base/core/settings.hpp"
#include "solvers/linear/band_candidates.hpp"
#include "solvers/linear/general_candidates.hpp"
#include "solvers/linear/general_options.hpp"
#include "solvers/linear/radiation_candidates.hpp"

namespace keel {
namespace {

// Nanoseconds, fitted to ocean grids and Poisson cubes, and to a network whose messages take about 2 microseconds.
struct Price {
  double setup, solve;

  double of(double solves) const { return setup + solves * solve; }
};

constexpr double message_time = 2000;

// A multigrid solve waits for some 250 exchanges and 40 reductions, however little work is left on each rank.
Price multigrid_price(double unknowns, bool is_grid, int ranks) {
  const double mine = unknowns / ranks, waits = ranks > 1 ? 250 + 40 * std::log2(ranks) : 0;
  return {(is_grid ? 60 : 300) * mine, (is_grid ? 90 : 220) * mine + waits * message_time};
}

// A factor needs few messages, but the pivots of its largest front are not shared out.
Price factor_price(const cholesky::Cost& factor, bool is_grid, int ranks) {
  const double flops = factor.flops / ranks + (ranks > 1 ? std::pow(factor.front, 3) / 8 : 0);
  const double entries = factor.entries / ranks;
  return {(is_grid ? 80 : 140) * entries + 0.03 * flops, 1.1 * entries + 2 * std::log2(ranks) * message_time};
}

Candidate cholesky_candidate(std::string reason) { return {"method=cg precond=cholesky", std::move(reason), 30}; }

// An inner solver is applied many times. The outer method judges it, so it has no fallback of its own.
OperatorPtr build_inner_auto(Matrix& a, const Config& config) {
  constexpr double solves = 20;
  const Config as_outermost = Config::parse(config.words("method"), general_options());
  const RowSums row_sums(a);
  AutomaticChoice choice(a, row_sums, as_outermost, solves);
  std::vector<Candidate> ladder = choice.first_candidates();
  if (ladder.empty()) ladder = choice.later_candidates();
  return build_iteration(a,
                         join(ladder.front().options, " rtol=", config.word("rtol"), " maxit=", config.word("maxit")));
}

}  // namespace

// The words for the preconditioner, where there is none to choose: the caller named one, or the matrix has no entries.
std::optional<std::string> AutomaticChoice::settled_preconditioner() const {
  if (!config_.is_auto("precond")) return config_.inner("precond").words("precond");
  if (a_.has_entries()) return std::nullopt;
  return a_.make_user_preconditioner ? "precond=user" : "precond=diagonal";
}

const cholesky::Cost& AutomaticChoice::factor_forecast() {
  if (!forecast_) forecast_ = cholesky::estimate_cost(a_);
  return *forecast_;
}

std::vector<Candidate> AutomaticChoice::definite_candidates() {
  constexpr Global multigrid_patience = 150;
  const auto n = static_cast<double>(a_.partition().total());
  if (n <= 1000) return {cholesky_candidate("the matrix is symmetric and small")};

  const bool is_grid = dynamic_cast<StencilMatrix*>(&a_) != nullptr;
  const bool grid_multigrid = is_grid && !settings().reproducible;
  const int ranks = a_.comm().size();
  std::vector<Candidate> ladder;
  // The forecast of a factor depends on the split and on the free memory, and so would the choice.
  if (solves_ > 2 && !settings().reproducible) {
    const cholesky::Cost& factor = factor_forecast();
    const bool pays = factor_price(factor, is_grid, ranks).of(solves_) < multigrid_price(n, is_grid, ranks).of(solves_);
    if (pays && cholesky::fits_in_memory(a_, factor)) {
      ladder.push_back(
          cholesky_candidate(join("the matrix is symmetric, and a factor of about ", std::ceil(1e-6 * factor.bytes()),
                                  " MB pays for itself within ", std::llround(solves_), " solves")));
    }
  }
  if (row_sums_.diagonal_dominates)
    ladder.push_back({"method=cg precond=jacobi", "the matrix is symmetric and its diagonal dominates", 100});
  const std::string_view few =
      settings().reproducible ? ", and results must not depend on the ranks" : ", and a factor is not expected to pay";
  if (grid_multigrid)
    ladder.push_back({"method=cg precond=gmg", join("the matrix is a symmetric stencil", few), multigrid_patience});
  ladder.push_back({"method=cg precond=amg", join("the matrix is symmetric", few), multigrid_patience});
  return ladder;
}

std::vector<Candidate> AutomaticChoice::first_candidates() {
  if (const std::optional<std::string> precond = settled_preconditioner()) {
    if (!a_.is_symmetric()) return {};
    const Global half_of_limit = std::max(config_.integer("maxit") / 2, 100);
    return {{join("method=cg ", *precond), "the matrix is symmetric", half_of_limit}};
  }
  std::vector<Candidate> ladder = radiation_candidates(a_);
  if (ladder.empty() && dynamic_cast<StencilMatrix*>(&a_) == nullptr) ladder = band_candidates(a_);
  return ladder.empty() && looks_definite() ? definite_candidates() : ladder;
}

std::vector<Candidate> AutomaticChoice::later_candidates() {
  const int maxit = config_.integer("maxit");
  if (const std::optional<std::string> precond = settled_preconditioner()) {
    const char* reason = config_.is_auto("precond") ? "the matrix has no entries" : "GMRES suits any preconditioner";
    return krylov_candidates(*precond, reason, maxit);
  }
  std::vector<Candidate> ladder;
  if (looks_definite()) {
    const bool reproducible = settings().reproducible;
    const bool fits = reproducible ? a_.partition().total() <= 100000 : cholesky::fits_in_memory(a_, factor_forecast());
    if (fits) ladder.push_back(cholesky_candidate("its factor fits in memory"));
    ladder.push_back(
        {reproducible ? "method=cg" : "method=cg precond=ic0", "it needs little memory", std::max(maxit / 3, 100)});
  }
  for (Candidate& next : general_candidates(a_, solves_, maxit)) ladder.push_back(std::move(next));
  return ladder;
}

KEEL_METHOD(auto) {
  return {.name = "auto",
          .summary = "Picks a method from the matrix, the number of solves, the ranks and the memory, with fallbacks.",
          .options = {Option::inner("precond", "auto", "A preconditioner, to leave only the Krylov method open.")},
          .needs = Method::Needs::product,
          .iterates = true,
          .reproducible = true,
          .build = build_inner_auto};
}

}  // namespace keel
