#include "solvers/linear/failure_message.hpp"

#include <cmath>

#include "base/core/vector.hpp"

namespace keel {
namespace {

// Only the rank with the largest entry of the null part throws.
void throw_incompatible(Matrix& a, ConstVector null_part, const Refinement::Result& result) {
  const double mine = largest_magnitude(null_part);
  if (a.comm().all_reduce(mine, Reduce::max) != mine) return;
  const auto largest = std::find_if(null_part.begin(), null_part.end(), [&](double v) { return std::abs(v) == mine; });
  throw Error(Status::incompatible,
              "the right-hand side is incompatible: the matrix is singular, and b does not sum to zero over "
              "the basin that holds ",
              a.row_name(static_cast<Index>(largest - null_part.begin())), ". No x leaves less than ",
              result.unreachable_norm / result.rhs_norm, " of b; x solves for the rest");
}

// The next number of one digit above four times the given one, since the floor varies from solve to solve.
double with_room(double floor) {
  const double power = std::pow(10.0, std::floor(std::log10(4 * floor)));
  return std::ceil(4 * floor / power) * power;
}

// The residual beside the option that set its goal.
struct Shortfall {
  Shortfall(const Report& report, const Config& config) {
    const bool is_absolute = config.real("atol") > config.real("rtol") * report.rhs_norm || report.rhs_norm == 0;
    option = is_absolute ? "atol" : "rtol";
    residual = is_absolute ? report.residual_norm : report.residual;
    text = join("After ", report.iterations, " iterations the ", is_absolute ? "" : "relative ", "residual is ",
                residual, " and the goal ", option, "=", config.real(option));
  }

  const char* option;
  double residual;
  std::string text;
};

std::string cause_of(const Refinement::Result& result, const Shortfall& shortfall, const Config& config) {
  if (result.at_floor) {
    return join("the residual is at the floor that rounding sets for this matrix and solution. ", shortfall.option, "=",
                with_room(shortfall.residual), " can be had, and accept_floor=yes counts the floor as solved");
  }
  std::string cause = result.outcome.status == Status::iteration_limit
                          ? join("reached the iteration limit maxit=", config.word("maxit"))
                          : result.outcome.cause;
  if (!(result.residual_norm <= result.target)) return cause;
  return join(cause, ". The residual is small only beside the largest rows: with all rows scaled alike it is ",
              result.equilibrated_residual, " of b, so x may be wrong; norm=2 asks for the plain test alone");
}

// Collective: the row whose size suggests a fill value, or -1 on a rank that does not hold it. -2 if there is none.
Index overwhelming_row(Matrix& a, const RowSums& sums) {
  constexpr double beyond_precision = 1e14;
  if (sums.spread < beyond_precision) return -2;
  const auto least = std::min_element(sums.weight.begin(), sums.weight.end());
  const double mine = least == sums.weight.end() ? INFINITY : *least;
  return a.comm().all_reduce(mine, Reduce::min) == mine ? static_cast<Index>(least - sums.weight.begin()) : -1;
}

}  // namespace

// Some hosts stop at maxit in every step, so that message takes no look at the matrix.
void throw_failure(Refinement& refinement, const Refinement::Result& result, const Report& report,
                   const Config& config) {
  Matrix& a = *refinement.matrix();
  if (const Failure deferred = a.comm().collect_deferred()) throw Error(deferred);
  const Status status = result.outcome.status;
  a.comm().together([&] {
    if (status == Status::incompatible) return throw_incompatible(a, refinement.system().null_part(), result);
    Matrix& working = refinement.system().matrix();
    const bool symmetric =
        result.at_floor ||
        (status == Status::iteration_limit ? working.known_symmetry().value_or(true) : working.is_symmetric());
    const Index suspect = overwhelming_row(a, refinement.row_sums());
    if (suspect == -1) return;
    const Shortfall shortfall(report, config);
    throw Error(status, "not solved: ", cause_of(result, shortfall, config), ". ", shortfall.text, " (",
                refinement.description(), ")", symmetric ? "" : ". The matrix is not symmetric",
                suspect < 0 ? ""
                            : join(". The entries in ", a.row_name(suspect), " are ", refinement.row_sums().spread,
                                   " times those of the smallest row; is that a fill value on land?"));
  });
}

}  // namespace keel
