#include "solvers/linear/report.hpp"

#include "base/core/figures.hpp"

namespace keel {

double Report::get(std::string_view name) const {
  const Figure figures[] = {
      {"status", static_cast<int>(status)},
      {"iterations", iterations},
      {"residual", residual},
      {"residual_norm", residual_norm},
      {"rhs_norm", rhs_norm},
      {"first_residual", first_residual},
      {"first_residual_norm", first_residual_norm},
      {"backward_error", backward_error},
      {"at_floor", at_floor ? 1 : 0},
      {"solve_time", solve_time},
      {"setup_time", setup_time},
      {"reductions", traffic.reductions},
      {"exchanges", traffic.exchanges},
      {"messages", traffic.messages},
      {"solves", solves},
      {"setups", setups},
      {"null_vectors", null_vectors},
      {"threads", threads},
  };
  return find_figure(figures, name, "a solver");
}

}  // namespace keel
