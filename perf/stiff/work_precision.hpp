#pragma once

#include <algorithm>
#include <cmath>
#include <ctime>
#include <functional>
#include <vector>

// The time that a solver needs for a given error, from runs at falling tolerances.
namespace stiff {

struct Sample {
  double rtol, error, seconds;
};

// The processor time of this thread, which other work on the machine hardly disturbs.
inline double cpu_seconds(const std::function<void()>& work) {
  timespec before{}, after{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &before);
  work();
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &after);
  return static_cast<double>(after.tv_sec - before.tv_sec) + 1e-9 * static_cast<double>(after.tv_nsec - before.tv_nsec);
}

class WorkPrecision {
 public:
  // `run` integrates at a tolerance and says whether it succeeded. `error` then judges it, and is not timed.
  // The tolerance falls in half decades until two runs in a row are within `finest_error`.
  WorkPrecision(std::function<bool(double rtol)> run, const std::function<double()>& error, double finest_error)
      : run_(std::move(run)) {
    for (int half_digits = 2, fine_runs = 0; half_digits <= 28 && fine_runs < 2; ++half_digits) {
      const double rtol = std::pow(10, -half_digits / 2.0);
      bool is_well = false;
      const double seconds = cpu_seconds([&] { is_well = run_(rtol); });
      if (is_well && std::isfinite(error())) samples_.push_back({rtol, error(), seconds});
      fine_runs = is_well && error() <= finest_error ? fine_runs + 1 : 0;
      if (seconds > longest_run) break;
    }
  }

  const std::vector<Sample>& samples() const { return samples_; }

  // Times the runs near this error again, and keeps the best time of each.
  void repeat_near(double error) {
    for (Sample* sample : nearest(error)) {
      sample->seconds = std::min(sample->seconds, cpu_seconds([&] { run_(sample->rtol); }));
    }
  }

  // From a straight line in the logarithms through the runs nearest in error, since a single one may be lucky. It is
  // not followed beyond their times. NaN if no run was that accurate.
  double seconds_at(double error) {
    if (std::ranges::none_of(samples_, [&](const Sample& sample) { return sample.error <= error; })) return NAN;
    const std::vector<Sample*> used = nearest(error);
    const auto count = static_cast<double>(used.size());
    double x = 0, y = 0, xx = 0, xy = 0, least = INFINITY, most = 0;
    for (const Sample* sample : used) {
      const double distance = std::log(sample->error / error), time = std::log(sample->seconds);
      x += distance / count;
      y += time / count;
      xx += distance * distance / count;
      xy += distance * time / count;
      least = std::min(least, sample->seconds);
      most = std::max(most, sample->seconds);
    }
    const double slope = xx > x * x ? std::min((xy - x * y) / (xx - x * x), 0.0) : 0;
    return std::clamp(std::exp(y - x * slope), least, most);
  }

 private:
  static constexpr std::size_t fitted_runs = 4;
  static constexpr double longest_run = 3;  // seconds

  std::vector<Sample*> nearest(double error) {
    std::vector<Sample*> sorted;
    sorted.reserve(samples_.size());
    for (Sample& sample : samples_) sorted.push_back(&sample);
    std::ranges::sort(sorted, {}, [&](const Sample* sample) { return std::abs(std::log(sample->error / error)); });
    sorted.resize(std::min(sorted.size(), fitted_runs));
    return sorted;
  }

  std::function<bool(double)> run_;
  std::vector<Sample> samples_;
};

struct Match {
  double keel, peer;  // seconds
};

// Keel against the best of the peer's settings. They take turns, for as many repeats each: more where runs are short.
inline Match match_at(double error, WorkPrecision& keel, std::vector<WorkPrecision>& peers) {
  const auto best_peer = [&] {
    double best = NAN;
    for (WorkPrecision& peer : peers) best = std::fmin(best, peer.seconds_at(error));
    return best;
  };
  const double longer = std::fmax(keel.seconds_at(error), best_peer());
  const int repeats = longer < 1e-3 ? 10 : longer < 0.05 ? 3 : 1;
  for (int repeat = 0; repeat < repeats; ++repeat) {
    keel.repeat_near(error);
    for (WorkPrecision& peer : peers) peer.repeat_near(error);
  }
  return {keel.seconds_at(error), best_peer()};
}

}  // namespace stiff
