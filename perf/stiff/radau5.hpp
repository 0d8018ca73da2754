#pragma once

#include <dlfcn.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "perf/stiff/problem.hpp"

// RADAU5 reports a failure through R, which has not been started. Its status tells enough.
extern "C" [[gnu::used]] inline void Rprintf(const char*, ...) {}  // NOLINT: R's name and arguments

// Hairer and Wanner's RADAU5 on the current problem, with its own difference Jacobians.
namespace stiff {

class Radau5 {
 public:
  // The settings that its authors advise, for small systems and for those whose Jacobians and factors are dear.
  enum class Tuning { standard, thrifty, hessenberg };

  static bool is_installed() { return routine() != nullptr; }

  static std::vector<Tuning> tunings_for(const Problem& problem) {
    const bool is_plain = problem.bandwidth < 0 && problem.mass_entries == 0 && problem.positions == 0;
    if (is_plain && problem.rows > 8) return {Tuning::standard, Tuning::thrifty, Tuning::hessenberg};
    return {Tuning::standard, Tuning::thrifty};
  }

  Radau5(const Problem& problem, Tuning tuning) : problem_(problem), tuning_(tuning), iwork_(3 * problem.rows + 20) {
    const int n = problem.rows, height = problem.bandwidth >= 0 ? 3 * problem.bandwidth + 1 : n;
    work_.resize(n * (5 * height + 12) + 20);
    for (int k = 0; k < problem.mass_entries; ++k) {
      mass_width_ = std::max(mass_width_, static_cast<int>(std::abs(problem.mass_row[k] - problem.mass_column[k])));
    }
  }

  bool advance(double t, double t_end, double rtol, double atol, double* y) {
    std::fill_n(work_.begin(), 20, 0.0);
    std::fill_n(iwork_.begin(), 20, 0);
    work_[0] = 1e-16;
    iwork_[0] = tuning_ == Tuning::hessenberg ? 1 : 0;
    iwork_[1] = max_steps;
    iwork_[8] = iwork_[9] = problem_.positions;
    if (tuning_ != Tuning::standard) {
      work_[2] = 0.1;  // the rate of convergence that calls for a new Jacobian
      work_[4] = 0.99;
      work_[5] = 2;  // between these ratios the step, and so the factors, are kept
    }
    int n = problem_.rows, no = 0, has_mass = problem_.mass_entries > 0 ? 1 : 0, status = 0;
    int lower = problem_.bandwidth >= 0 ? problem_.bandwidth : n - problem_.positions, upper = lower;
    int mass_lower = mass_width_, mass_upper = mass_width_;
    int work_size = static_cast<int>(work_.size()), iwork_size = static_cast<int>(iwork_.size());
    double first_step = 0;
    routine()(&n, right_hand_side, &t, y, &t_end, &first_step, &rtol, &atol, &no, nullptr, &no, &lower, &upper, mass,
              &has_mass, &mass_lower, &mass_upper, nullptr, &no, work_.data(), &work_size, iwork_.data(), &iwork_size,
              this, &no, &status);
    return status == 1;
  }

 private:
  static constexpr int max_steps = 10000000;

  // It has no way to refuse a state, so a huge slope makes it shorten the step.
  static void right_hand_side(const int* n, const double* t, const double* y, double* f, Radau5*, int*) {
    if (test_set_evaluate(*t, y, f) != 0) std::fill_n(f, *n, 1e30);
  }

  static void mass(const int* n, double* band, const int* height, Radau5* self, int*) {
    const Problem& problem = self->problem_;
    std::fill_n(band, *n * *height, 0.0);
    for (int k = 0; k < problem.mass_entries; ++k) {
      const auto i = problem.mass_row[k], j = problem.mass_column[k];
      band[j * *height + self->mass_width_ + i - j] += problem.mass_value[k];
    }
  }

  using Routine = void(int*, decltype(right_hand_side)*, double*, double*, double*, double*, double*, double*, int*,
                       void*, int*, int*, int*, decltype(mass)*, int*, int*, int*, void*, int*, double*, int*, int*,
                       int*, Radau5*, int*, int*);

  static Routine* routine() {
    static Routine* const found = [] {
      const char* chosen = std::getenv("KEEL_DESOLVE");
      void* library = dlopen(chosen != nullptr ? chosen : "/usr/lib/R/site-library/deSolve/libs/deSolve.so", RTLD_NOW);
      return library != nullptr ? reinterpret_cast<Routine*>(dlsym(library, "radau5_")) : nullptr;
    }();
    return found;
  }

  const Problem& problem_;
  Tuning tuning_;
  int mass_width_ = 0;
  std::vector<double> work_;
  std::vector<int> iwork_;
};

}  // namespace stiff
