#include "solver/report.hpp"

#include <algorithm>
#include <cctype>

namespace keel {

double Report::get(std::string_view name) const {
  const std::pair<std::string_view, double> figures[] = {
      {"status", static_cast<int>(status)},
      {"iterations", iterations},
      {"residual", residual},
      {"residual_norm", residual_norm},
      {"rhs_norm", rhs_norm},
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
  const auto same_letter = [](char known, unsigned char asked) { return known == std::tolower(asked); };
  for (const auto& [known, value] : figures) {
    if (std::equal(known.begin(), known.end(), name.begin(), name.end(), same_letter)) return value;
  }
  std::string names;
  for (const auto& figure : figures) names += join(names.empty() ? "" : ", ", figure.first);
  throw Error(Status::bad_argument, "unknown figure \"", name.substr(0, 80), "\"; a solver reports: ", names);
}

}  // namespace keel
