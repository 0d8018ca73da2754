// versus_radau5 [PROBLEM...] [4] [7] [runs] [PLOT.svg] [key=value...]: the test set by Keel and by RADAU5, at equal
// error. A problem is chosen by the start of its name, 4 or 7 chooses the digits, `runs` lists every run, and the keys
// go to Keel. Both call the same right-hand side, know the same band, and take difference Jacobians. RADAU5 is also
// told which systems are of second order. Times include creating and freeing the solver.
#include <strings.h>

#include "base/core/error.hpp"
#include "keel.h"
#include "perf/stiff/plot.hpp"
#include "perf/stiff/radau5.hpp"
#include "perf/support/bench.hpp"

namespace stiff {
namespace {

struct Request {
  explicit Request(const std::vector<std::string>& arguments) {
    for (const std::string& word : arguments) {
      if (word.find('=') != std::string::npos) {
        options += " " + word;
      } else if (word.ends_with(".svg")) {
        plot_path = word;
      } else if (word == "4" || word == "7") {
        digits = {std::stoi(word)};
      } else if (word == "runs") {
        lists_runs = true;
      } else {
        names.push_back(word);
      }
    }
  }

  bool includes(const Problem& problem) const {
    return names.empty() || std::ranges::any_of(names, [&](const std::string& name) {
             return strncasecmp(name.c_str(), problem.name, name.size()) == 0;
           });
  }

  std::vector<std::string> names;
  std::vector<int> digits = {4, 7};
  std::string options, plot_path;
  bool lists_runs = false;
};

// The states that a run leaves.
struct Outcome {
  double error() const { return test_set_error(at_first_stop.data(), y.data()); }

  // `advance` starts anew at each stop, just past any jump in f.
  bool pass_stops(const Problem& problem, const std::function<bool(double from, double to)>& advance) {
    y = problem.y0;
    double t = 0;
    for (const double stop : problem.stop_times) {
      if (!advance(t, stop)) return false;
      if (t == 0) at_first_stop = y;
      t = std::nextafter(stop, INFINITY);
    }
    return true;
  }

  std::vector<double> at_first_stop, y;
};

bool run_keel(const Problem& problem, double rtol, const std::string& more_options, Outcome& outcome) {
  std::string options = keel::join("threads=1 max_steps=10000000 rtol=", rtol, " atol=", test_set_atol(rtol));
  if (problem.bandwidth >= 0) options += keel::join(" lower=", problem.bandwidth, " upper=", problem.bandwidth);
  options += more_options;
  const auto rhs = [](void*, double t, const double* y, double* f) { return test_set_evaluate(t, y, f); };
  keel_integrator* integrator = nullptr;
  bench::check(keel_integrator_create(MPI_COMM_SELF, problem.rows, rhs, nullptr, options.c_str(), &integrator));
  if (problem.mass_entries > 0) {
    bench::check(keel_integrator_set_mass(integrator, problem.mass_entries, problem.mass_row.data(),
                                          problem.mass_column.data(), 0, problem.mass_value.data(), nullptr));
  }
  const bool is_well = outcome.pass_stops(problem, [&](double from, double to) {
    return keel_integrator_start(integrator, from, outcome.y.data()) == KEEL_OK &&
           keel_integrator_advance(integrator, to, &from, outcome.y.data()) == KEEL_OK;
  });
  keel_integrator_free(&integrator);
  return is_well;
}

bool run_radau5(const Problem& problem, double rtol, Radau5::Tuning tuning, Outcome& outcome) {
  Radau5 peer(problem, tuning);
  return outcome.pass_stops(problem, [&](double from, double to) {
    return peer.advance(from, to, rtol, test_set_atol(rtol), outcome.y.data());
  });
}

void list_runs(const char* solver, const WorkPrecision& curve) {
  for (const Sample& run : curve.samples()) {
    bench::print("  %-6s rtol %7.1e  error %7.1e %9.3f ms\n", solver, run.rtol, run.error, 1e3 * run.seconds);
  }
}

// Prints a problem's line, and adds its ratios to those for each number of digits.
Panel compare(const Problem& problem, const Request& request, std::vector<std::vector<double>>& ratios) {
  Outcome outcome;
  const auto error = [&] { return outcome.error(); };
  const double finest = std::pow(10, -request.digits.back());
  WorkPrecision keel([&](double rtol) { return run_keel(problem, rtol, request.options, outcome); }, error, finest);
  std::vector<WorkPrecision> peers;
  for (const Radau5::Tuning tuning : Radau5::tunings_for(problem)) {
    peers.emplace_back([&, tuning](double rtol) { return run_radau5(problem, rtol, tuning, outcome); }, error, finest);
  }
  bench::print("%-15s", problem.name);
  for (std::size_t k = 0; k < ratios.size(); ++k) {
    const Match match = match_at(std::pow(10, -request.digits[k]), keel, peers);
    ratios[k].push_back(match.peer / match.keel);
    bench::print(" %12.3f %10.3f %6.2f", 1e3 * match.keel, 1e3 * match.peer, ratios[k].back());
  }
  bench::print("\n");
  if (request.lists_runs) {
    list_runs("Keel", keel);
    for (const WorkPrecision& peer : peers) list_runs("RADAU5", peer);
  }
  return {problem.name, "RADAU5", keel.samples(), peers.front().samples()};
}

void compare_all(const Request& request) {
  bench::print("Stiff test set, one core: ms at equal error, and RADAU5's time over Keel's (nan: not reached)\n%-15s",
               "");
  for (const int digits : request.digits) bench::print(" %d digits: Keel %8s %6s", digits, "RADAU5", "ratio");
  bench::print("\n");
  std::vector<Panel> panels;
  std::vector<std::vector<double>> ratios(request.digits.size());
  for (int number = 1; number <= test_set_count(); ++number) {
    const Problem problem(number);
    if (request.includes(problem)) panels.push_back(compare(problem, request, ratios));
  }
  if (panels.empty()) throw std::runtime_error("no problem has such a name");
  bench::print("%-15s", "geometric mean");
  for (const std::vector<double>& column : ratios) {
    double logarithm = 0;
    for (const double ratio : column) logarithm += std::log(ratio) / static_cast<double>(column.size());
    bench::print(" %30.2f", std::exp(logarithm));
  }
  bench::print("\n");
  if (request.plot_path.empty()) return;
  const Plot plot(request.plot_path, panels);
  bench::print("Work against precision: %s\n", request.plot_path.c_str());
}

}  // namespace
}  // namespace stiff

int main(int argc, char** argv) {
  return bench::run(argc, argv, [](const std::vector<std::string>& arguments) {
    if (!stiff::Radau5::is_installed()) return bench::print("R's deSolve is not installed: skipped RADAU5\n");
    stiff::compare_all(stiff::Request(arguments));
  });
}
