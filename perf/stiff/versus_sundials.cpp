// versus_sundials PLOT.svg: the test set by Keel and by CVODE or IDA, compared at equal error.
// Both call the same right-hand side and take difference Jacobians. Times include creating and freeing the solver.
#include "perf/support/bench.hpp"

#ifdef KEEL_HAVE_SUNDIALS

#include "base/core/error.hpp"
#include "keel.h"
#include "perf/stiff/plot.hpp"
#include "perf/stiff/sundials.hpp"

namespace stiff {
namespace {

constexpr int problem_count = 8;

keel_integrator* create(const Problem& problem, double rtol) {
  std::string options = keel::join("threads=1 rtol=", rtol, " atol=", rtol * problem.small);
  if (problem.bandwidth >= 0) options += keel::join(" lower=", problem.bandwidth, " upper=", problem.bandwidth);
  const auto rhs = [](void*, double t, const double* y, double* f) { return test_set_evaluate(t, y, f); };
  keel_integrator* integrator = nullptr;
  bench::check(keel_integrator_create(MPI_COMM_SELF, problem.rows, rhs, nullptr, options.c_str(), &integrator));
  if (problem.mass_entries > 0) {
    bench::check(keel_integrator_set_mass(integrator, problem.mass_entries, problem.mass_row.data(),
                                          problem.mass_column.data(), 0, problem.mass_value.data(), nullptr));
  }
  return integrator;
}

bool run_keel(const Problem& problem, double rtol, std::vector<double>& y) {
  keel_integrator* integrator = create(problem, rtol);
  double t = 0;
  bool is_well = true;
  for (const double stop : problem.stop_times) {
    is_well = is_well && keel_integrator_start(integrator, t > 0 ? std::nextafter(t, stop) : 0, y.data()) == KEEL_OK &&
              keel_integrator_advance(integrator, stop, &t, y.data()) == KEEL_OK;
  }
  keel_integrator_free(&integrator);
  return is_well;
}

std::vector<double> initial_slope(const Problem& problem) {
  std::vector<double> y = problem.y0, slope(y.size());
  keel_integrator* integrator = create(problem, 1e-8);
  bench::check(keel_integrator_start(integrator, 0, y.data()));
  bench::check(keel_integrator_interpolate(integrator, 0, nullptr, slope.data()));
  keel_integrator_free(&integrator);
  return slope;
}

// A run that fails leaves no sample.
template <class Run>
void add_sample(const Problem& problem, std::vector<Sample>& samples, const Run& run) {
  std::vector<double> y;
  bool is_well = true;
  const double seconds = bench::best_seconds(3, [&] {
    y = problem.y0;
    is_well = is_well && run(y);
  });
  if (is_well) samples.push_back({test_set_error(y.data()), seconds});
}

Panel measure(const Problem& problem) {
  const bool is_dae = problem.mass_entries > 0;
  const std::vector<double> slope = initial_slope(problem);
  Panel panel{problem.name, is_dae ? "IDA" : "CVODE", {}, {}};
  for (int half_digits = 6; half_digits <= 22; ++half_digits) {
    const double rtol = std::pow(10, -half_digits / 2.0);
    add_sample(problem, panel.keel, [&](std::vector<double>& y) { return run_keel(problem, rtol, y); });
    add_sample(problem, panel.peer, [&](std::vector<double>& y) {
      Sundials peer(problem, y);
      return is_dae ? peer.run_ida(rtol, slope) : peer.run_cvode(rtol);
    });
  }
  return panel;
}

// From a straight line in the logarithms through the five runs nearest in error, since a single one may be lucky.
// NaN if no run came near.
double seconds_at(double error, std::vector<Sample> samples) {
  constexpr int used = 5;
  const auto offset = [&](const Sample& sample) { return std::log10(sample.error / error); };
  std::sort(samples.begin(), samples.end(),
            [&](auto& a, auto& b) { return std::abs(offset(a)) < std::abs(offset(b)); });
  if (samples.size() < used || std::abs(offset(samples[0])) > 1) return NAN;
  double x = 0, y = 0, xx = 0, xy = 0;
  for (int k = 0; k < used; ++k) {
    const double distance = offset(samples[k]), time = std::log(samples[k].seconds);
    x += distance / used;
    y += time / used;
    xx += distance * distance / used;
    xy += distance * time / used;
  }
  return std::exp(y - x * (xy - x * y) / (xx - x * x));
}

void compare(const std::string& plot_path) {
  bench::print("Stiff test set, one core: time at equal error\n%-14s %6s %7s %9s %9s %7s\n", "problem", "peer", "error",
               "Keel ms", "peer ms", "ratio");
  std::vector<Panel> panels;
  for (int number = 1; number <= problem_count; ++number) {
    const Problem problem(number);
    const Panel& panel = panels.emplace_back(measure(problem));
    for (const double error : {1e-6, 1e-8}) {
      const double ours = seconds_at(error, panel.keel), theirs = seconds_at(error, panel.peer);
      bench::print("%-14s %6s %7.0e ", problem.name, panel.peer_name.c_str(), error);
      if (std::isnan(ours + theirs)) {
        bench::print("not reached by %s\n", std::isnan(ours) ? "Keel" : "the peer");
      } else {
        bench::print("%9.3f %9.3f %5.1f x%s\n", 1e3 * ours, 1e3 * theirs, theirs / ours,
                     problem.bandwidth >= 0 ? "  (target 1.5, aim 5)" : "");
      }
    }
  }
  bench::print("The ratios depend on how SUNDIALS was built: Debian 12 compiles it without optimisation.\n");
  const Plot plot(plot_path, panels);
  bench::print("Work against precision: %s\n", plot_path.c_str());
}

}  // namespace
}  // namespace stiff

int main(int argc, char** argv) {
  return bench::run(argc, argv, [](const std::vector<std::string>& arguments) {
    stiff::compare(arguments.empty() ? "work_precision.svg" : arguments[0]);
  });
}

#else

int main(int argc, char** argv) {
  return bench::run(argc, argv,
                    [](const auto&) { bench::print("SUNDIALS is not installed: skipped CVODE and IDA\n"); });
}

#endif
