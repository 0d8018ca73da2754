#include "base/core/vector.hpp"
#include "methods/amg/cycle.hpp"

namespace keel {
namespace amg {
namespace {

Plan::Coarsening chosen_coarsening(const Config& config, bool symmetric) {
  const std::string& word = config.word("coarsening");
  if (word == "aggregation") return Plan::Coarsening::aggregation;
  if (word == "hmis") return Plan::Coarsening::hmis;
  if (word == "pmis") return Plan::Coarsening::pmis;
  if (symmetric && config.integer("aggressive") == 0) return Plan::Coarsening::aggregation;
  return settings().reproducible ? Plan::Coarsening::pmis : Plan::Coarsening::hmis;
}

Plan::Smoothing chosen_smoothing(const Config& config, bool symmetric) {
  const std::string& word = config.word("smoother");
  if (word == "jacobi") return Plan::Smoothing::jacobi;
  if (word == "gauss-seidel") return Plan::Smoothing::gauss_seidel;
  if (word == "chebyshev" || symmetric) return Plan::Smoothing::chebyshev;
  return settings().reproducible ? Plan::Smoothing::jacobi : Plan::Smoothing::gauss_seidel;
}

void refuse_conflicts(const Plan& plan, const Config& config) {
  const auto refuse_irreproducible = [&](std::string_view name) {
    throw Error(Status::unsupported, config.key_of(name), "=", config.word(name),
                " depends on how the rows are split, so it refuses reproducible=yes");
  };
  if (settings().reproducible && plan.coarsening == Plan::Coarsening::hmis) refuse_irreproducible("coarsening");
  if (settings().reproducible && plan.smoothing == Plan::Smoothing::gauss_seidel) refuse_irreproducible("smoother");
  if (plan.coarsening == Plan::Coarsening::aggregation && plan.aggressive_levels > 0) {
    throw Error(Status::bad_option, config.key_of("aggressive"), " applies to the coarsenings hmis and pmis only");
  }
}

// Single precision needs room for the inverse of each row, and for the growth of the smooth part of a solution.
bool fits_single_precision(const Level& level) {
  bool fits = largest_magnitude(level.matrix->local.value) < 1e6;
  for (const double diagonal : level.bulk) fits &= diagonal == 0 || diagonal > 1e-15;
  return level.matrix->comm->all(fits);
}

Level checked_finest_level(Matrix& a, const Config& config) {
  const Array<double> diagonal = a.diagonal();
  if (a.comm().any(std::find(diagonal.begin(), diagonal.end(), 0.0) != diagonal.end())) {
    inverse_diagonal(a, config.label());  // refuses a zero, unless its whole row is empty
  }
  return finest_level(a, diagonal);
}

OperatorPtr build(Matrix& a, const Config& config) {
  const Plan plan(a, config);
  const Config& coarsest = config.inner("coarse");
  const std::string& precision = config.word("precision");
  Level finest = checked_finest_level(a, config);
  if (precision == "double" || (precision == "auto" && !fits_single_precision(finest))) {
    return std::make_unique<Cycle<double>>(std::move(finest), plan, coarsest);
  }
  auto single = std::make_unique<Cycle<float>>(std::move(finest), plan, coarsest);
  // Rounding x disturbs a mode of eigenvalue s by 6e-8 / sqrt(s) in energy. Only the coarse levels show how small s is.
  if (precision == "single" || single->softest() > 1e-11) return single;
  single.reset();
  return std::make_unique<Cycle<double>>(checked_finest_level(a, config), plan, coarsest);
}

}  // namespace

Plan::Plan(Matrix& a, const Config& config)
    : symmetric(a.is_symmetric()),
      coarsening(chosen_coarsening(config, symmetric)),
      smoothing(chosen_smoothing(config, symmetric)),
      strength(config.real("strength")),
      sweeps(!config.is_auto("sweeps")              ? config.integer("sweeps")
             : smoothing == Smoothing::gauss_seidel ? 1
                                                    : 2),
      aggressive_levels(config.integer("aggressive")),
      interpolation_entries(config.integer("truncate")),
      unknowns_per_node(config.integer("unknowns")),
      coarse_visits(config.word("cycle") == "w" ? 2 : 1),
      coarse_size(config.integer("coarse_size")) {
  refuse_conflicts(*this, config);
  if (a.partition().total() % unknowns_per_node != 0) {
    throw Error(Status::bad_option, config.key_of("unknowns"), "=", unknowns_per_node, " does not divide the ",
                a.partition().total(), " rows of the matrix");
  }
}

}  // namespace amg

KEEL_METHOD(amg) {
  return {
      .name = "amg",
      .summary = "Algebraic multigrid: smoothed aggregation or classical coarsening, for any matrix with a diagonal.",
      .options =
          {Option::choice("coarsening", "auto", "auto|aggregation|hmis|pmis",
                          "How coarse levels are chosen; auto is aggregation for a symmetric matrix, else classical."),
           Option::real("strength", "0.25", 0, 0.99,
                        "The share of a row's largest coupling that a strong one exceeds."),
           Option::integer("aggressive", "0", 0, 100, "The number of classical levels that are coarsened twice over."),
           Option::integer("truncate", "4", 1, 1000, "The most entries in a row of an interpolation."),
           Option::integer("unknowns", "1", 1, 1000, "The number of unknowns at each node, in consecutive rows."),
           Option::choice("smoother", "auto", "auto|chebyshev|jacobi|gauss-seidel",
                          "The l1 smoother; auto is Chebyshev for a symmetric matrix, else Gauss-Seidel."),
           Option::integer("sweeps", "auto", 1, 12, "The sweeps, or the degree, before and after a coarse correction."),
           Option::choice("cycle", "v", "v|w", "The shape of the cycle."),
           Option::choice("precision", "auto", "auto|single|double", "How the levels are stored."),
           Option::integer("coarse_size", "500", 1, 2e9, "Coarsening ends at a level with at most this many rows."),
           Option::inner("coarse", "direct", "The solver of the coarsest level.")},
      .reproducible = true,
      .build = amg::build};
}

}  // namespace keel
