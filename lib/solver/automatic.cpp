#include "solver/automatic.hpp"

#include <cmath>

#include "core/settings.hpp"
#include "direct/cholesky_cost.hpp"
#include "matrix/stencil_matrix.hpp"
#include "solver/automatic_general.hpp"
#include "solver/band_candidates.hpp"
#include "solver/general_options.hpp"
#include "solver/radiation_candidates.hpp"
#include "solver/strategy.hpp"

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

struct Diagonal {
  bool is_positive;  // or zero in an empty row
  bool dominates;    // every row sums to a good part of it, as with a short time step
};

Diagonal survey_diagonal(Matrix& a) {
  const Array<double> diagonal = a.diagonal();
  Array<double> sums(a.rows());
  a.apply(Array<double>(a.rows(), 1.0), sums);
  int not_positive = 0, weak = 0;
  for (Index i = 0; i < a.rows(); ++i) {
    not_positive |= (diagonal[i] < 0) | ((diagonal[i] == 0) & (sums[i] != 0));
    weak |= (sums[i] < 0.1 * diagonal[i]) | (sums[i] > 1.001 * diagonal[i]);
  }
  Global faults[2] = {not_positive, weak};
  a.comm().all_reduce(faults, Reduce::max);
  return {faults[0] == 0, faults[1] == 0};
}

Candidate cholesky_candidate(std::string reason) { return {"method=cg precond=cholesky", std::move(reason), 30}; }

// For a symmetric matrix with entries and a positive diagonal.
std::vector<Candidate> definite_candidates(Matrix& a, bool dominant, double solves) {
  constexpr Global multigrid_patience = 150;
  const auto n = static_cast<double>(a.partition().total());
  if (n <= 1000) return {cholesky_candidate("the matrix is symmetric and small")};

  const bool is_grid = dynamic_cast<StencilMatrix*>(&a) != nullptr;
  const bool grid_multigrid = is_grid && !settings().reproducible;
  const int ranks = a.comm().size();
  std::vector<Candidate> ladder;
  // The forecast of a factor depends on the split and on the free memory, and so would the choice.
  if (solves > 2 && !settings().reproducible) {
    const cholesky::Cost factor = cholesky::estimate_cost(a);
    const bool pays = factor_price(factor, is_grid, ranks).of(solves) < multigrid_price(n, is_grid, ranks).of(solves);
    if (pays && cholesky::fits_in_memory(a, factor)) {
      ladder.push_back(
          cholesky_candidate(join("the matrix is symmetric, and a factor of about ", std::ceil(1e-6 * factor.bytes()),
                                  " MB pays for itself within ", std::llround(solves), " solves")));
    }
  }
  if (dominant)
    ladder.push_back({"method=cg precond=jacobi", "the matrix is symmetric and its diagonal dominates", 100});
  const std::string_view few =
      settings().reproducible ? ", and results must not depend on the ranks" : ", and a factor is not expected to pay";
  if (grid_multigrid)
    ladder.push_back({"method=cg precond=gmg", join("the matrix is a symmetric stencil", few), multigrid_patience});
  ladder.push_back({"method=cg precond=amg", join("the matrix is symmetric", few), multigrid_patience});
  return ladder;
}

}  // namespace

std::vector<Candidate> first_candidates(Matrix& a, const Config& config, double solves) {
  const Global half_of_limit = std::max(config.integer("maxit") / 2, 100);
  if (!config.is_auto("precond") || !a.has_entries()) {
    const std::string precond = !config.is_auto("precond")   ? config.inner("precond").words("precond")
                                : a.make_user_preconditioner ? "precond=user"
                                                             : "precond=diagonal";
    if (!a.is_symmetric()) return {};
    return {{join("method=cg ", precond), "the matrix is symmetric", half_of_limit}};
  }
  std::vector<Candidate> ladder = radiation_candidates(a);
  if (ladder.empty() && dynamic_cast<StencilMatrix*>(&a) == nullptr) ladder = band_candidates(a);
  if (!ladder.empty() || !a.is_symmetric()) return ladder;
  const Diagonal diagonal = survey_diagonal(a);
  return diagonal.is_positive ? definite_candidates(a, diagonal.dominates, solves) : ladder;
}

std::vector<Candidate> later_candidates(Matrix& a, const Config& config) {
  std::vector<Candidate> ladder;
  if (config.is_auto("precond") && a.has_entries() && a.is_symmetric() && survey_diagonal(a).is_positive) {
    const bool fits = settings().reproducible ? a.partition().total() <= 100000
                                              : cholesky::fits_in_memory(a, cholesky::estimate_cost(a));
    if (fits) ladder.push_back(cholesky_candidate("its factor fits in memory"));
    ladder.push_back({settings().reproducible ? "method=cg" : "method=cg precond=ic0", "it needs little memory",
                      std::max(config.integer("maxit") / 3, 100)});
  }
  for (Candidate& next : general_candidates(a, config)) ladder.push_back(std::move(next));
  return ladder;
}

KEEL_METHOD(auto) {
  return {.name = "auto",
          .summary = "Picks a method from the matrix, the number of solves, the ranks and the memory, with fallbacks.",
          .options = {Option::inner("precond", "auto", "A preconditioner, to leave only the Krylov method open.")},
          .needs = Method::Needs::product,
          .iterates = true,
          .reproducible = true,
          // An inner solver is applied many times. The outer method judges it, so it has no fallback of its own.
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            const Config as_outermost = Config::parse(config.words("method") + " solves=20", general_options());
            std::vector<Candidate> ladder = first_candidates(a, as_outermost, as_outermost.real("solves"));
            if (ladder.empty()) ladder = later_candidates(a, as_outermost);
            const std::string limits = join(" rtol=", config.word("rtol"), " maxit=", config.word("maxit"));
            return build_iteration(a, ladder.front().options + limits);
          }};
}

}  // namespace keel
